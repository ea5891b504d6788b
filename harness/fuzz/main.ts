// `npm run fuzz`: docs/errors.md describes it.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { driverEnvironment, fallbackDriver } from '../../src/tools/cli/drivers.js';
import { ensureLavapipe } from '../setup/install.js';
import { ROOT, say } from '../setup/shell.js';
import { checkLimits } from './limits.js';
import { mutate } from './mutate.js';
import { seedsOf } from './seeds.js';

const CASE_SECONDS = 20;
const MAX_BYTES = 2e9;
const FOUND = join(ROOT, '.cache', 'fuzz');

const number = (fallback: string) => ({ type: 'string', default: fallback }) as const;
const {
  values: { limits, ...values },
} = parseArgs({
  options: {
    'front-end': number('100000'),
    gpu: number('2000'),
    cpu: number('2000'),
    readers: number('20000'),
    regions: number('1000'),
    limits: { type: 'boolean' },
    first: number('0'),
    jobs: number('2'),
  },
});
if (Object.values(values).some((value) => !/^\d+$/.test(value)) || values.jobs === '0') {
  say(
    'Usage: npm run fuzz -- [--front-end CASES] [--gpu CASES] [--cpu CASES] [--readers CASES] [--regions CASES] [--first N] [--jobs N]',
  );
  say('       npm run fuzz -- --limits');
  process.exit(2);
}

if (limits) process.exit((await checkLimits()) ? 1 : 0);

let faults = 0;

function report(target: string, index: number, what: string): void {
  faults++;
  mkdirSync(FOUND, { recursive: true });
  writeFileSync(join(FOUND, `${index}.bin`), mutate(seedsOf(target), index).bytes);
  console.log(`${target}, case ${index} (.cache/fuzz/${index}.bin): ${what.split('\n').slice(0, 3).join('\n')}`);
}

/** After a hang or a crash, a new process goes on from the next case. */
async function runRange(target: string, first: number, end: number): Promise<void> {
  for (let index = first; index < end; index++) {
    const child = fork(join(ROOT, 'harness/fuzz/child.ts'), [target, `${index}`, `${end}`]);
    let reason: string | undefined;
    const stop = (why: string): void => {
      reason = why;
      child.kill('SIGKILL');
    };
    const timer = setTimeout(stop, 1000 * CASE_SECONDS, `no end after ${CASE_SECONDS} s`);
    child.on('message', (message: { index: number; bytes?: number; fault?: string }) => {
      timer.refresh();
      index = message.index;
      if (message.fault) report(target, index, message.fault);
      if ((message.bytes ?? 0) > MAX_BYTES) stop(`${message.bytes} bytes of memory`);
    });
    const [status, signal] = await once(child, 'close');
    clearTimeout(timer);
    if (index < end) report(target, index, reason ?? `crashed (${signal ?? status})`);
  }
}

if (Number(values.gpu)) {
  ensureLavapipe();
  Object.assign(process.env, driverEnvironment(fallbackDriver()));
}
let next = Number(values.first);
for (const target of ['front-end', 'gpu', 'cpu', 'readers', 'regions'] as const) {
  const [first, cases, jobs, start] = [next, Number(values[target]), Number(values.jobs), performance.now()];
  const bound = (job: number): number => first + Math.round((job * cases) / jobs);
  await Promise.all(Array.from({ length: jobs }, (_, job) => runRange(target, bound(job), bound(job + 1))));
  if (cases)
    console.log(
      `${target}: cases ${first} to ${first + cases - 1} in ${((performance.now() - start) / 1000).toFixed(0)} s`,
    );
  next += cases;
}
console.log(`${faults} faults`);
process.exitCode = faults ? 1 : 0;
