// However a picture is divided between jobs, and whichever of them derives its motion, its work lists are the same.
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Decoder } from '../../dist/api/index.js';
import { leaseRunner } from '../../dist/decoder/resources.js';
import { describeClip, picturesOf } from '../../harness/bench/clip.js';
import { watchLists } from '../../harness/bench/list-digests.js';
import { ReplayBackend } from '../../harness/bench/replay.js';
import { goldens, pick } from '../../harness/streams.js';
import { UnitTool } from '../../src/work/layouts/inter.js';

const WORKERS = 3;
const DIVIDED = { workers: WORKERS, minJobBytes: 0, picturesInFlight: 1 };

/** Makes no samples. Each unit gets a refinement of its own, so that a link to the wrong one changes later lists. */
class RefiningBackend extends ReplayBackend {
  async submit({ unitStarts }) {
    const length = unitStarts[UnitTool.DmvrBdof + 1] - unitStarts[UnitTool.Dmvr];
    const refinements = Int32Array.from({ length }, (_, unit) => (Math.imul(unit, 0x9e3779b1) >> 12) & 0x1f1f);
    return { refinements: Promise.resolve(refinements), finished: Promise.resolve() };
  }
}

/** A packet ends its picture, so the jobs are known to be all before any is sent. Raw bytes leave that to chance. */
function packetsOf(bytes) {
  const config = { codec: describeClip(bytes).codec, lengthSize: 0, parameterSets: [] };
  return picturesOf(bytes).map((data) => ({ data, config }));
}

async function listsOf(bytes, options) {
  const backend = new RefiningBackend([]);
  const [digests, damage] = [watchLists(backend), []];
  const decoder = new Decoder({ backend, onDamage: ({ message }) => damage.push(message), ...options });
  for await (const frame of decoder.decode(packetsOf(bytes))) frame.close();
  decoder.close();
  return { digests, damage };
}

/** Gives a function that lists the build tasks that the pool has had so far. */
async function watchBuilds() {
  const lease = await leaseRunner({ workers: WORKERS });
  const run = vi.spyOn(lease.value, 'run');
  onTestFinished(() => {
    run.mockRestore();
    lease.release();
  });
  return () => run.mock.calls.filter(([{ kind }]) => kind === 'build').map(([{ job }]) => job);
}

describe.each([
  'tiles.266',
  'wpp.266',
  'tiles_wpp.266',
  'erp_wrap_subpics.266',
  'slices_shared_lists.266',
  'tiles.265',
  'wpp_dependent_slices.265',
  'wpp_one_ctu_wide.265',
  'slices_two_lists.265',
])('%s', (name) => {
  const bytes = readFileSync(pick(goldens, name).path);

  test('has the same lists when its parts derive their own motion', async () => {
    const builds = await watchBuilds();
    const expected = await listsOf(bytes, { workers: 0 });
    expect(await listsOf(bytes, DIVIDED)).toEqual(expected);
    expect(builds().map(({ derived }) => derived)).toEqual(builds().map(({ references }) => references.length > 0));
    expect(await listsOf(bytes, { ...DIVIDED, picturesInFlight: 9 })).toEqual(expected);
    expect(await listsOf(bytes, { ...DIVIDED, sharedMemory: false })).toEqual(expected);
  });

  test('and when its inter pictures are damaged, with the same faults on every run', async () => {
    const damaged = Buffer.from(bytes);
    // Each of the last slices is damaged in two places, which are often in different rows.
    let end = damaged.length;
    for (let units = 0; units < 12; units++) {
      const start = damaged.lastIndexOf(Buffer.of(0, 0, 1), end - 1);
      if (end - start > 16) for (const part of [0.6, 0.8]) damaged[Math.floor(start + part * (end - start))] ^= 0x10;
      end = start;
    }
    const first = await listsOf(damaged, DIVIDED);
    expect(first.damage).not.toEqual([]);
    expect(first.digests).toEqual((await listsOf(damaged, { workers: 0 })).digests);
    for (let run = 0; run < 3; run++) expect(await listsOf(damaged, DIVIDED)).toEqual(first);
  });
});

test.each(['tiny.266', 'tiny.265'])('an undivided picture of %s is one task if it is alone', async (name) => {
  const bytes = readFileSync(pick(goldens, name).path);
  const builds = await watchBuilds();
  const { digests } = await listsOf(bytes, DIVIDED);
  expect(builds().map(({ whole }) => whole !== undefined)).toEqual(digests.map(() => true));
  expect(digests).toEqual((await listsOf(bytes, { workers: 0 })).digests);
});
