// Makes the recording from which the front end is timed alone, and proves that replaying it gives the work lists of a
// correct decode. Both happen in processes of their own, whose times are thrown away.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { packRecording, type Recording, unpackRecording } from './replay.js';
import { type Configuration, type Files, openSubject, type Reply } from './subject.js';

async function decodeOnce(files: Files, backend: Configuration['backend'], workers: number): Promise<Reply> {
  const subject = await openSubject({ ...files, backend, workers, digestsLists: true });
  return subject.run(backend !== 'replay').finally(() => subject.close());
}

/** Another run of the benchmark may be reading the cache, and must never see half a file. */
function writeWhole(path: string, contents: string | Uint8Array): void {
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}

/** Leaves the recording at `files.recording`. Throws if the decode that makes it is wrong, or if a replay departs from it. */
export async function checkedRecording(files: Files, workers: number): Promise<Recording> {
  const listsPath = `${files.recording}.lists`;
  if (!existsSync(files.recording) || !existsSync(listsPath)) {
    const { md5, recording = [], listDigests } = await decodeOnce(files, 'cpu', workers);
    if (md5 !== files.md5) throw new Error(`recording: the MD5 is ${md5}, not ${files.md5}`);
    writeWhole(files.recording, packRecording(recording));
    writeWhole(listsPath, JSON.stringify(listDigests));
  }

  const correct: string[] = JSON.parse(readFileSync(listsPath, 'utf8'));
  const { listDigests: replayed = [] } = await decodeOnce(files, 'replay', workers);
  if (replayed.length !== correct.length) {
    throw new Error(`the replay has ${replayed.length} pictures, and a correct decode has ${correct.length}`);
  }
  const wrong = correct.findIndex((digest, serial) => digest !== replayed[serial]);
  if (wrong >= 0) throw new Error(`the replay's work lists of picture ${wrong} are not those of a correct decode`);
  return unpackRecording(readFileSync(files.recording));
}
