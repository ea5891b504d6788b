// The work lists of a stream's pictures. They depend on DMVR and so need a whole decode, which is why they are cached.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { Decoder } from '../../dist/api/index.js';
import { allocateMemory, CpuBackend } from '../../dist/backends/cpu/backend.js';
import type { Workspace } from '../../dist/backends/cpu/workspace.js';
import { blankPlanes } from '../../dist/backends/planes.js';
import { loadClip } from '../../dist/tools/bench/clip.js';
import { type PictureWork, scratchPlanes } from '../../dist/work/picture-work.js';
import { ROOT, say } from '../setup/shell.js';

const CACHE = join(ROOT, '.cache/gpu-cost');
/** The files of src/ that have a say in the lists. */
const FRONT_END = /^(base|bitstream|codecs|stream|workers|work|decoder)\b.*\.ts$/;

/** In decoding order, from a file in any container. */
export async function decodeWorkLists(stream: Uint8Array): Promise<PictureWork[]> {
  const backend = new CpuBackend();
  const submit = backend.submit.bind(backend);
  const pictures: PictureWork[] = [];
  backend.submit = (work, ...rest) => {
    pictures.push(structuredClone(work));
    return submit(work, ...rest);
  };
  const { packets } = await loadClip(
    { name: 'the stream', source: stream },
    { maxSpoolBytes: Number.MAX_SAFE_INTEGER },
  );
  for await (const frame of new Decoder({ backend, workers: 0, strict: true }).decode(packets)) frame.close();
  if (!pictures.length) throw new Error('the stream has no picture');
  return pictures.sort((a, b) => a.serial - b.serial);
}

function cacheKey(stream: Uint8Array): string {
  const hash = createHash('md5').update(stream);
  for (const path of readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' }).sort()) {
    if (FRONT_END.test(path)) hash.update(readFileSync(join(ROOT, 'src', path)));
  }
  return hash.digest('hex');
}

export async function loadWorkLists(path: string): Promise<PictureWork[]> {
  const stream = readFileSync(path);
  const key = cacheKey(stream);
  const file = join(CACHE, `${basename(path)}.lists`);
  const cached = existsSync(file) ? deserialize(readFileSync(file)) : undefined;
  if (cached?.key === key) return cached.pictures;
  say(`Decoding ${basename(path)} for its work lists`);
  const pictures = await decodeWorkLists(stream);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(`${file}.${process.pid}`, serialize({ key, pictures }));
  renameSync(`${file}.${process.pid}`, file);
  return pictures;
}

/** The state in which a picture starts, without references. */
export function blankWorkspace({ params, lists, filters }: PictureWork): Workspace {
  const target = blankPlanes(params);
  const memory = allocateMemory(target.luma.length, target.chroma.length, scratchPlanes(params));
  return { ...memory, params, lists, filters, target, references: [] };
}
