// Opens a command's input as something that the containers can read, and guards it against being overwritten.
import { closeSync, createReadStream, existsSync, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { pathOfUrl } from '../../base/platform/file-url.js';
import { isPlaylist } from '../../container/formats.js';
import type { MediaInput, RandomAccess } from '../../container/media.js';
import { withoutPassword } from '../../container/network/faults.js';
import { Failure, fileFailure } from './failure.js';

/** A file of up to this size is read at once, so the position in it says nothing of progress. */
const READ_AT_ONCE_BYTES = 1 << 20;
/** This many bytes tell a playlist from other files. */
const HEAD_BYTES = 256;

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

/** What tells a file from all others, under whatever name. Undefined for what is no file, or cannot be examined. */
function identityOf(file: string | number): string | undefined {
  try {
    const stats = typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
    return stats.isFile() ? `${stats.dev} ${stats.ino}` : undefined;
  } catch {
    // Opening it will say what is wrong with it.
    return undefined;
  }
}

const identityOfOutput = (output: string): string | undefined => identityOf(output === '-' ? 1 : output);

function refuse(output: string, what: string): never {
  throw new Failure(`${output === '-' ? 'standard output' : output} is also ${what}: name another output`);
}

/** Fails if writing to `output` would destroy the file that `descriptor` reads, under whatever name. */
export function refuseOverwrite(output: string, descriptor: number | undefined): void {
  const source = descriptor === undefined ? undefined : identityOf(descriptor);
  if (source && source === identityOfOutput(output)) refuse(output, 'an input');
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
      const otherPath = pathOfUrl(url);
      const other = openToRead(otherPath);
      return { ...fileAccess(otherPath, other), close: () => closeSync(other) };
    },
  };
}

/** Refuses an address that is not HTTP by the name of its protocol. Anything else is left to be opened as a file. */
function refuseProtocol(path: string): void {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(path)?.[1].toUpperCase();
  if (!scheme || /^HTTPS?$/.test(scheme) || existsSync(path)) return;
  const advice =
    scheme === 'FILE'
      ? "give the file's path"
      : `Shadec reads files, HTTP and HTTPS, and not ${scheme}. Pipe it in: ffmpeg -i ADDRESS -c copy -f mpegts - | shadec decode -`;
  throw new Failure(`cannot read ${withoutPassword(path)}: ${advice}`);
}

/** A file, a URL or standard input, read only as fast as the decoder asks. */
export class Input {
  /** Absent for a URL. */
  readonly descriptor: number | undefined;
  private readonly stats: Stats | undefined;
  private position = 0;

  constructor(private readonly path: string) {
    if (path === '-' && process.stdin.isTTY) throw new Failure('standard input is a terminal: pipe a stream in');
    refuseProtocol(path);
    this.descriptor = path === '-' ? 0 : /^https?:\/\//i.test(path) ? undefined : openToRead(path);
    this.stats = this.descriptor === undefined ? undefined : fstatSync(this.descriptor);
  }

  /** It can be read only once. */
  get isPipe(): boolean {
    return this.path === '-' || this.stats?.isFile() === false;
  }

  /** How much has been read, from 0 to 1. Unknown for a stream, and for a file that is read all at once. */
  get fraction(): number | undefined {
    return this.stats?.isFile() && this.stats.size > READ_AT_ONCE_BYTES
      ? Math.min(1, this.position / this.stats.size)
      : undefined;
  }

  /** Fails if writing to `output` would destroy this input or, if that is a playlist, any file that it names. */
  async protectFrom(output: string): Promise<void> {
    const { path, descriptor } = this;
    refuseOverwrite(output, descriptor);
    if (!descriptor || !this.stats?.isFile()) return;
    const head = new Uint8Array(HEAD_BYTES);
    if (!isPlaylist(head.subarray(0, readSync(descriptor, head, 0, head.length, 0)))) return;
    const { playlistFiles } = await import('./playlist-files.js');
    const [target, targetPath] = [identityOfOutput(output), resolve(output)];
    for (const file of playlistFiles(resolve(path)))
      if (file.path === targetPath || (target && target === identityOf(file.path)))
        refuse(output, 'an input, which the playlist names');
  }

  /** Closes a file. A pipe is left to the stream that reads it. */
  close(): void {
    if (this.descriptor && this.stats?.isFile()) closeSync(this.descriptor);
  }

  get source(): MediaInput {
    const { path, descriptor } = this;
    if (descriptor === undefined) return path;
    if (this.isPipe) return path === '-' ? process.stdin : createReadStream('', { fd: descriptor });
    return fileAccess(path, descriptor, (end) => {
      this.position = end;
    });
  }
}
