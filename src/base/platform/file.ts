// Makes a file on the disk a source for the library in Node, together with the files that it names if it is a playlist.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { DecodeError, reasonOf } from '../errors.js';
import { pathOfUrl } from './file-url.js';

/** A source that `decode`, `openMedia` and `inspect` read by range. */
export interface LocalFile {
  size: number;
  url: string;
  read(start: number, end: number): Uint8Array;
  open(url: string): LocalFile;
  close(): void;
}

function sizeOf(path: string): number {
  try {
    const stats = statSync(path);
    if (stats.isFile()) return stats.size;
    throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file, so give it as a stream');
  } catch (cause) {
    throw new DecodeError('read-failure', `cannot read ${path}: ${reasonOf(cause)}`, { cause });
  }
}

/** Takes a path or a `file:` URL. The file is held open only while a media reads it, so the result can be used again. */
export function openFile(file: string | URL): LocalFile {
  const path = file instanceof URL || file.startsWith('file://') ? pathOfUrl(String(file)) : file;
  const url = pathToFileURL(path).href;
  let descriptor: number | undefined;
  return {
    size: sizeOf(path),
    url,
    read(start, end) {
      descriptor ??= openSync(new URL(url), 'r');
      const bytes = new Uint8Array(end - start);
      return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start));
    },
    open: (other) => openFile(new URL(other)),
    close() {
      if (descriptor !== undefined) closeSync(descriptor);
      descriptor = undefined;
    },
  };
}
