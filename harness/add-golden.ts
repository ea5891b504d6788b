// `npm run golden -- STREAM...`: copies raw streams into goldens/, with FFmpeg's frame MD5s. Each is a file, or the name
// of a stream in the vectors' made/ folder.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Decoder } from '../dist/api/index.js';
import { reasonOf } from '../src/base/errors.js';
import { ffmpeg, ffmpegMd5 } from './ffmpeg.js';
import { say } from './setup/shell.js';
import { frameMd5Path, GOLDENS, goldens, pick, type Stream, vectors } from './streams.js';

const made = vectors.filter(({ path }) => /[/\\]made[/\\][^/\\]+\.26[56]$/.test(path));

/** Makes a manifest's row for a file. The hashes in it must vouch for the pictures, since no reference decoder does. */
async function describe(path: string): Promise<Stream> {
  const stream = { set: 'goldens', name: basename(path), path, size: '', format: '', frames: 0 };
  const decoder = new Decoder({ backend: 'cpu', workers: 0, strict: true, verify: true });
  for await (const frame of decoder.decode([readFileSync(path)])) {
    stream.size ||= `${frame.width}x${frame.height}`;
    stream.format ||= `${frame.chromaFormat.replaceAll(':', '')}p${frame.bitDepth}`;
    stream.frames++;
    frame.close();
  }
  if (decoder.stats.hashesChecked < stream.frames)
    throw new Error(`not every picture of ${path} has a hash SEI; x265 writes them with -x265-params hash=1`);
  return { ...stream, md5: await ffmpegMd5(path) };
}

/** FFmpeg decodes a few streams wrongly. Another coding of the same pictures then gives the frames. */
async function findReference(stream: Stream): Promise<Stream> {
  const { name, md5 } = stream;
  for (const other of [stream, ...made]) if (other.md5 === md5 && (await ffmpegMd5(other.path)) === md5) return other;
  throw new Error(`FFmpeg does not give the manifest's MD5 for ${name}`);
}

async function add(stream: Stream): Promise<void> {
  const { stdout } = await ffmpeg((await findReference(stream)).path, ['-f', 'framemd5', '-']);
  const target = join(GOLDENS, stream.name);
  writeFileSync(target, readFileSync(stream.path));
  writeFileSync(frameMd5Path(target), `${stdout.match(/\b[0-9a-f]{32}$/gm)?.join('\n')}\n`);
  const row = ['goldens', stream.name, stream.size, stream.format, stream.frames, stream.md5];
  if (!goldens.some(({ name }) => name === stream.name))
    appendFileSync(join(GOLDENS, 'manifest.tsv'), `${row.join('\t')}\n`);
  say(`Added goldens/${stream.name}, with ${stream.frames} frames`);
}

try {
  const names = process.argv.slice(2);
  if (!names.length) throw new Error("name a raw stream's file, or a stream of the vectors' made/ folder");
  for (const name of names) await add(existsSync(name) ? await describe(name) : pick(made, name));
} catch (error) {
  say(`Cannot add a golden: ${reasonOf(error)}`);
  process.exitCode = 2;
}
