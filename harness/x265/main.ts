// `npm run x265`: encodes seeded clips with libx265, and compares both back ends with FFmpeg's decode.
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { openNodeGpu } from '../../dist/tools/cli/backend.js';
import { CpuBackend, GpuBackend } from '../../dist/tools/experiment/index.js';
import { digest } from '../digest.js';
import { ffmpegFailsHashes, ffmpegMd5, runFfmpeg } from '../ffmpeg.js';
import { ensureLavapipe } from '../setup/install.js';
import { ROOT, say } from '../setup/shell.js';
import { clipArguments } from './clips.js';

const FOLDER = join(ROOT, '.cache', 'x265');
/** libx265 hangs on some combinations of options. */
const ENCODE_MS = 10_000;
const { values } = parseArgs({
  options: { clips: { type: 'string', default: '400' }, first: { type: 'string', default: '0' } },
});
const [first, clips] = [Number(values.first), Number(values.clips)];
if (!Number.isInteger(first) || !(clips >= 1)) {
  say('Usage: npm run x265 -- [--clips N] [--first SEED]');
  process.exit(2);
}

ensureLavapipe();
mkdirSync(FOLDER, { recursive: true });
const backends = [new CpuBackend(), await GpuBackend.create((await openNodeGpu()).gpu)];
const counts = { equal: 0, peerWrong: 0, differ: 0, refused: 0 };
for (let seed = first; seed < first + clips; seed++) {
  const path = join(FOLDER, `${seed}.265`);
  const args = clipArguments(seed);
  if (!(await runFfmpeg([...args, path], ENCODE_MS).catch(() => undefined))) {
    rmSync(path, { force: true });
    counts.refused++;
    continue;
  }
  const wanted = await ffmpegMd5(path);
  const faults: string[] = [];
  const onDamage = ({ message }: Error): number => faults.push(message);
  const options = { workers: seed % 2 ? 2 : 0, minJobBytes: 0, verify: true, strict: false, onDamage };
  const found: string[] = [];
  for (const backend of backends) {
    const { md5, frames, hashesChecked } = await digest(backend, [readFileSync(path)], options);
    if (hashesChecked < frames) faults.push('a picture has no hash');
    found.push(md5);
  }
  // Where the decoders differ, the encoder's own MD5s decide.
  const equal = found.every((md5) => md5 === wanted);
  const verdict = equal ? 'equal' : !faults.length && (await ffmpegFailsHashes(path)) ? 'peerWrong' : 'differ';
  counts[verdict]++;
  if (verdict === 'differ')
    console.log(
      `.cache/x265/${seed}.265: FFmpeg gives ${wanted}, and Shadec ${[...found, ...faults].join('; ')}\n  ${args.join(' ')}`,
    );
  else rmSync(path);
}
console.log(`On the CPU and on ${backends[1].description}:
${counts.equal} clips equal FFmpeg's decode
${counts.peerWrong} equal the encoder's hashes, which FFmpeg's decode does not
${counts.differ} differ
${counts.refused} were not encoded`);
process.exit(counts.differ || !counts.equal ? 1 : 0);
