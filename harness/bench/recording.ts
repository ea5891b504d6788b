// Makes the recording from which the front end is timed alone, and proves that replaying it gives the work lists of a
// correct decode. Neither happens in a process that times the front end.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { packRecording, type Recording, unpackRecording } from './replay.js';
import { type Configuration, type Files, type Reply, runOnce } from './subject.js';

async function decodeOnce(files: Files, backend: Configuration['backend'], workers: number): Promise<Reply> {
  return runOnce({ ...files, backend, workers, digestsLists: true }, backend !== 'replay');
}

/** Another run of the benchmark may be reading the cache, and must never see half a file. */
function writeWhole(path: string, contents: string | Uint8Array): void {
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}

function listsPathOf(files: Files): string {
  return `${files.recording}.lists`;
}

/** Keeps what a checking pass with `digestsLists` recorded. Throws if its decode was wrong. */
export function keepRecording(files: Files, { md5, recording = [], listDigests }: Reply): void {
  if (md5 !== files.md5) throw new Error(`recording: the MD5 is ${md5}, not ${files.md5}`);
  writeWhole(files.recording, packRecording(recording));
  writeWhole(listsPathOf(files), JSON.stringify(listDigests));
}

/** Leaves the recording at `files.recording`. */
export async function ensureRecording(files: Files, workers: number): Promise<void> {
  if (existsSync(files.recording) && existsSync(listsPathOf(files))) return;
  keepRecording(files, await decodeOnce(files, 'cpu', workers));
}

/** The same, but it also throws if a replay departs from the decode that made the recording. */
export async function checkedRecording(files: Files, workers: number): Promise<Recording> {
  await ensureRecording(files, workers);
  const correct: string[] = JSON.parse(readFileSync(listsPathOf(files), 'utf8'));
  const { listDigests: replayed = [] } = await decodeOnce(files, 'replay', workers);
  if (replayed.length !== correct.length) {
    throw new Error(`the replay has ${replayed.length} pictures, and a correct decode has ${correct.length}`);
  }
  const wrong = correct.findIndex((digest, serial) => digest !== replayed[serial]);
  if (wrong >= 0) throw new Error(`the replay's work lists of picture ${wrong} are not those of a correct decode`);
  return unpackRecording(readFileSync(files.recording));
}
