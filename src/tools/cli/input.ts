// Opens a command's input as something that the containers can read, and guards it against being overwritten.
import { closeSync, createReadStream, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { MediaInput, RandomAccess } from '../../container/media.js';
import { Failure, fileFailure } from './failure.js';

/** A file of up to this size is read at once, so the position in it says nothing of progress. */
const READ_AT_ONCE_BYTES = 1 << 20;

/** Opens a file to read, refusing a folder at once rather than at the first read. */
export function openToRead(path: string): number {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'r');
  } catch (error) {
    throw fileFailure('read', path, error);
  }
  if (fstatSync(descriptor).isDirectory()) throw new Failure(`cannot read ${path}: it is a folder`);
  return descriptor;
}

/** Fails if writing to `output` would destroy the file that `descriptor` reads, under whatever name. */
export function refuseOverwrite(output: string, descriptor: number | undefined): void {
  if (descriptor === undefined) return;
  const source = fstatSync(descriptor, { bigint: true });
  let same = false;
  try {
    const target = output === '-' ? fstatSync(1, { bigint: true }) : statSync(output, { bigint: true });
    same = source.isFile() && target.dev === source.dev && target.ino === source.ino;
  } catch {
    // An output that cannot be examined is not the input. Opening it will say what is wrong with it.
  }
  if (same) throw new Failure(`${output === '-' ? 'standard output' : output} is also an input: name another output`);
}

function fileAccess(path: string, descriptor: number, onRead: (end: number) => void = () => {}): RandomAccess {
  return {
    size: fstatSync(descriptor).size,
    url: pathToFileURL(path).href,
    read(start, end) {
      const bytes = new Uint8Array(end - start);
      onRead(end);
      return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start));
    },
    open(url) {
      const other = openToRead(fileURLToPath(url));
      return { ...fileAccess(fileURLToPath(url), other), close: () => closeSync(other) };
    },
  };
}

/** A file, a URL or standard input, read only as fast as the decoder asks. */
export class Input {
  /** Absent for a URL. */
  readonly descriptor: number | undefined;
  private readonly stats: Stats | undefined;
  private position = 0;

  constructor(private readonly path: string) {
    if (path === '-' && process.stdin.isTTY) throw new Failure('standard input is a terminal: pipe a stream in');
    this.descriptor = path === '-' ? 0 : /^https?:\/\//i.test(path) ? undefined : openToRead(path);
    this.stats = this.descriptor === undefined ? undefined : fstatSync(this.descriptor);
  }

  /** How much has been read, from 0 to 1. Unknown for a stream, and for a file that is read all at once. */
  get fraction(): number | undefined {
    return this.stats?.isFile() && this.stats.size > READ_AT_ONCE_BYTES
      ? Math.min(1, this.position / this.stats.size)
      : undefined;
  }

  /** Closes a file. A pipe is left to the stream that reads it. */
  close(): void {
    if (this.descriptor && this.stats?.isFile()) closeSync(this.descriptor);
  }

  get source(): MediaInput {
    const { path, descriptor } = this;
    if (descriptor === undefined) return path;
    if (!this.stats?.isFile() || path === '-')
      return path === '-' ? process.stdin : createReadStream('', { fd: descriptor });
    return fileAccess(path, descriptor, (end) => {
      this.position = end;
    });
  }
}
