import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { Decoder } from '../../dist/api/index.js';
import { CpuBackend } from '../../dist/tools/experiment/index.js';
import { timePass } from '../../harness/bench/pass.js';
import { Probe } from '../../harness/bench/probe.js';
import { QueuedReplayBackend } from '../../harness/bench/queued-replay.js';
import { checkedRecording } from '../../harness/bench/recording.js';
import { packRecording, ReplayBackend } from '../../harness/bench/replay.js';
import { buildChild } from '../../harness/bench/subject.js';
import { ROOT } from '../../harness/setup/shell.js';
import { goldens, pick } from '../../harness/streams.js';
import { useBackend } from '../support/backends.js';
import { useFolder } from '../support/run-cli.js';

const stream = pick(goldens, 'erp_wrap.');
const decodeOn = (backend) => timePass(new Decoder({ backend, workers: 0, strict: true }), [readFileSync(stream.path)]);

describe.each(['cpu', 'gpu'])("the benchmark's recording from the %s back end", (kind) => {
  const shared = useBackend(kind);

  test('holds just the refinements that the front end asks for', async () => {
    const probe = new Probe(shared.backend);
    probe.inspecting = true;
    await decodeOn(shared.backend);
    expect(probe.totals.refinementBytes).toBeGreaterThan(0);
    expect((await decodeOn(new ReplayBackend(probe.recording))).pictures).toBe(stream.frames);
  });
});

test("through the driver's queue, a replay takes the model's time, and waits for each read-back", async () => {
  const probed = new CpuBackend();
  const probe = new Probe(probed);
  probe.inspecting = true;
  await decodeOn(probed);
  // Each wait ends at once, and moves the clock on to its end.
  let time = 0;
  const at = async (end) => {
    await setImmediate();
    time = Math.max(time, end);
  };
  const backend = new QueuedReplayBackend(probe.recording, { timeScale: 10, latencyMs: 5 }, { now: () => time, at });
  expect((await decodeOn(backend)).pictures).toBe(stream.frames);
  const { gpuMs, refinementWaits, refinementWaitMs } = backend.totals;
  expect(refinementWaits).toBe(probe.recording.filter(({ length }) => length).length);
  expect(refinementWaitMs).toBeGreaterThan(5 * refinementWaits);
  expect(gpuMs).toBeGreaterThan(stream.frames);
  expect(time).toBeGreaterThan(gpuMs);
});

describe('the check of what the benchmark replays', () => {
  const file = useFolder();
  const filesFor = ({ path, md5 }, name) => ({ root: ROOT, stream: path, md5, recording: file(name) });
  beforeAll(buildChild);

  test('passes a true recording, and fails one whose refinements lead to other work lists', async () => {
    const files = filesFor(stream, 'true');
    const recording = await checkedRecording(files, 2);
    writeFileSync(files.recording, packRecording(recording.map(({ length }) => new Int32Array(length))));
    await expect(checkedRecording(files, 2)).rejects.toThrow(/work lists of picture \d+ are not those of a correct/);
  });

  test('keeps no recording of a decode with the wrong MD5', async () => {
    const files = filesFor({ ...pick(goldens, 'tiny.266'), md5: stream.md5 }, 'wrong');
    await expect(checkedRecording(files, 0)).rejects.toThrow(`not ${stream.md5}`);
    expect(existsSync(files.recording)).toBe(false);
  });
});
