// What the residual, intra and LMCS tests share.
import type { Workspace } from '../../../src/backends/cpu/workspace.js';
import type { randomSource } from './rig.js';

export type Random = ReturnType<typeof randomSource>;

/** Runs of noise, of near-equal values, and of the two extremes. */
function fill(random: Random, plane: Uint16Array, min: number, max: number) {
  for (let start = 0; start < plane.length; start += 32) {
    const style = random.int(0, 3);
    for (let at = start; at < start + 32; at++) {
      if (style === 0) plane[at] = random.int(0, 1) ? min : max;
      else plane[at] = style === 1 ? ((min + max) >> 1) + random.int(0, 2) : random.int(min, max);
    }
  }
}

/** Samples in the picture, and residuals in the scratch planes: mostly too small for clipping to hide a prediction. */
export function fillPlanes(random: Random, space: Workspace) {
  fill(random, space.picture[0], 0, 2 ** space.params.bitDepth - 1);
  fill(random, space.picture[1], 0, 2 ** space.params.chromaBitDepth - 1);
  for (const plane of space.scratch) {
    fill(random, plane, -20, 20);
    for (let at = 0; at < plane.length; at += random.int(1, 60)) plane[at] = random.pick([-32768, 32767, -900, 900]);
  }
}

export function sameSamples(a: Workspace, b: Workspace) {
  const planes = ({ picture, scratch }: Workspace) =>
    [...picture, ...scratch].map((plane) => Buffer.from(plane.buffer));
  return planes(a).every((plane, index) => plane.equals(planes(b)[index]));
}
