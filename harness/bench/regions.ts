// `npm run bench -- --regions`: times a view of a 360° stream, still and turning, against the whole decode.

import { readFileSync } from 'node:fs';
import type { Crop } from '../../dist/api/index.js';
import { GpuBackend } from '../../dist/backends/gpu/backend.js';
import { equirectangular } from '../../dist/metadata/projection.js';
import { regionInView } from '../../dist/present/in-view.js';
import { type Clip, loadClip } from '../../dist/tools/bench/clip.js';
import { type Rig, withRig } from '../../dist/tools/bench/rig.js';
import { median } from '../../dist/tools/bench/statistics.js';
import { openNodeGpu } from '../../dist/tools/cli/backend.js';
import type { Source } from './clip.js';

const FIELD = { horizontal: 90, vertical: 60, pitch: 0, roll: 0 };
const DEGREES_A_SECOND = 60;
/** How many parts a view touches, and how much they hold, depends on where it starts. A figure is the sum over these. */
const YAWS = [0, 45, 90, 135, 180, 225, 270, 315];
/** The whole decode has no direction, so fewer passes of it are enough. */
const WHOLE_PASSES = 2;
const VIEWS = { whole: undefined, still: 0, turning: DEGREES_A_SECOND };
const TARGETS = { still: 0.4, turning: 0.6 };

/** All but `share` are milliseconds a picture. */
interface Cost {
  frontEnd: number;
  shaders: number;
  wall: number;
  share: number;
}

interface Geometry {
  width: number;
  height: number;
  /** From one frame to the next. */
  seconds: number;
}

/** Untraced, it gives the front end's time and the wall time. Traced, it gives the shaders'. */
async function timePass(
  { decoder, backend }: Rig,
  { packets }: Clip,
  regionAt: (frame: number) => Crop[] | undefined,
  traced: boolean,
): Promise<Cost> {
  let shaders = 0;
  backend.onSpan = traced
    ? ({ start, end }) => {
        shaders += end - start;
      }
    : undefined;
  const before = { ...decoder.stats };
  const start = performance.now();
  let frames = 0;
  decoder.region = regionAt(frames);
  for await (const frame of decoder.decode(packets)) {
    frame.close();
    decoder.region = regionAt(++frames);
  }
  const wall = performance.now() - start;
  const added = (key: 'controlMs' | 'parseMs' | 'motionMs' | 'buildMs' | 'samples' | 'samplesDecoded'): number =>
    decoder.stats[key] - before[key];
  const frontEnd = added('controlMs') + added('parseMs') + added('motionMs') + added('buildMs');
  const share = added('samplesDecoded') / added('samples');
  return { frontEnd: frontEnd / frames, shaders: shaders / frames, wall: wall / frames, share };
}

function combine(costs: Cost[], of: (values: number[]) => number): Cost {
  const figure = (key: keyof Cost): number => of(costs.map((cost) => cost[key]));
  return { frontEnd: figure('frontEnd'), shaders: figure('shaders'), wall: figure('wall'), share: figure('share') };
}

function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

async function timeView(rig: Rig, clip: Clip, geometry: Geometry, speed: number | undefined): Promise<Cost> {
  const packing = { ...geometry, projection: equirectangular() };
  const costs: Cost[] = [];
  for (const yaw of speed === undefined ? YAWS.slice(0, WHOLE_PASSES) : YAWS) {
    // The regions are found beforehand, since that is the viewer's work.
    const regions = Array.from({ length: clip.packets.length + 1 }, (_, frame) =>
      speed === undefined
        ? undefined
        : regionInView({ ...FIELD, yaw: yaw + speed * frame * geometry.seconds }, 0, packing),
    );
    const plain = await timePass(rig, clip, (frame) => regions[frame], false);
    const { shaders } = await timePass(rig, clip, (frame) => regions[frame], true);
    costs.push({ ...plain, shaders });
  }
  return combine(costs, mean);
}

async function geometryOf({ decoder }: Rig, { packets }: Clip): Promise<Geometry> {
  for await (const frame of decoder.decode(packets)) {
    frame.close();
    return { width: frame.width, height: frame.height, seconds: (frame.duration ?? 0) / 1e6 };
  }
  throw new Error('the stream has no frame');
}

/** Prints a table for each stream. A first round warms up, and each figure is the median of the `runs` after it. */
export async function benchRegions(sources: Source[], runs: number): Promise<void> {
  const { gpu } = await openNodeGpu();
  const workerUrl = new URL('../../dist/workers/worker.js', import.meta.url);
  for (const { name, path } of sources) {
    const clip = await loadClip({ name, source: readFileSync(path) });
    await withRig({ backend: 'gpu', openGpu: () => GpuBackend.create(gpu), workerUrl }, async (rig) => {
      const geometry = await geometryOf(rig, clip);
      const rounds: Record<string, Cost[]> = { whole: [], still: [], turning: [] };
      for (let run = 0; run <= runs; run++) {
        for (const [view, speed] of Object.entries(VIEWS)) {
          const cost = await timeView(rig, clip, geometry, speed);
          if (run) rounds[view].push(cost);
        }
      }
      const whole = combine(rounds.whole, median);
      console.log(
        `\n${name}, at ${(1 / geometry.seconds).toFixed(0)} frames a second, warm on ${rig.backend.description}\n`,
      );
      console.log(
        '| View | Share decoded | Front end, ms a picture | Shaders | Wall time | Target |\n|---|---|---|---|---|---|',
      );
      for (const [view, costs] of Object.entries(rounds)) {
        const cost = combine(costs, median);
        const times = (['frontEnd', 'shaders', 'wall'] as const).map(
          (key) => `${cost[key].toFixed(2)} (${(cost[key] / whole[key]).toFixed(2)})`,
        );
        const target = TARGETS[view as keyof typeof TARGETS];
        const met = cost.frontEnd <= target * whole.frontEnd && cost.shaders <= target * whole.shaders;
        const verdict = target ? `${target}: ${met ? 'met' : 'missed'}` : '';
        console.log(`| ${[view, cost.share.toFixed(2), ...times, verdict].join(' | ')} |`);
      }
    });
  }
}
