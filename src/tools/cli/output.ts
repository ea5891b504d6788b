// Writes video to a file or a pipe, at the pace of whatever reads it.
import { accessSync, constants, createWriteStream, existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Failure, fileFailure } from './failure.js';

/** Fails before any decoding if `path` cannot be written, and leaves the file as it is. */
export function checkWritable(path: string): void {
  try {
    accessSync(existsSync(path) ? path : `${dirname(path)}/`, constants.W_OK);
  } catch (error) {
    throw fileFailure('write', path, error);
  }
  if (existsSync(path) && statSync(path).isDirectory()) throw new Failure(`cannot write ${path}: it is a folder`);
}

/** A file or standard output. A file is not created or emptied until there is something to put in it. */
export class Output {
  private stream: Writable | undefined;

  constructor(private readonly path: string) {
    if (path !== '-') checkWritable(path);
    else if (process.stdout.isTTY) throw new Failure('standard output is a terminal: pipe the video, or name a file');
  }

  /** Waits until the reader has taken everything. Returns false if the reader has gone. */
  async write(chunks: (Uint8Array | string)[]): Promise<boolean> {
    // Errors also reach the callback of write(), where they are handled.
    this.stream ??= this.path === '-' ? process.stdout : createWriteStream(this.path).on('error', () => {});
    for (const chunk of chunks) {
      const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
        this.stream?.write(chunk, done),
      );
      if (error?.code === 'EPIPE' || error?.code === 'ECONNRESET') return false;
      if (error) throw fileFailure('write', this.path === '-' ? 'standard output' : this.path, error);
    }
    return true;
  }

  async close(): Promise<void> {
    if (!this.stream || this.stream === process.stdout || this.stream.errored) return;
    await finished(this.stream.end()).catch((error) => {
      throw fileFailure('write', this.path, error);
    });
  }
}
