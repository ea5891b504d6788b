import { describe, expect, test } from 'vitest';
import { Ctu, Slice } from '../../../src/work/layouts/filter.js';
import { Mapping, ScaleRegion } from '../../../src/work/layouts/residual.js';
import { concatenate } from '../../../src/work/record.js';
import { blankWorkspace, expectShaderEqualsTwin, randomSource, record } from './rig.js';
import { fillPlanes } from './samples.js';

const [width, height] = [584, 488];

describe.each([
  { bitDepth: 8, logCtuSize: 5 },
  { bitDepth: 10, logCtuSize: 6 },
  { bitDepth: 10, logCtuSize: 7 },
  { bitDepth: 16, logCtuSize: 6 },
])('LMCS at $bitDepth bits in CTUs of log size $logCtuSize', ({ bitDepth, logCtuSize }) => {
  function randomPicture() {
    const random = randomSource(logCtuSize);
    const space = blankWorkspace({ width, height, bitDepth, logCtuSize });
    fillPlanes(random, space);
    const mapping = () =>
      record(Mapping.Words, [
        [Mapping.Forward, random.int(0, 2 ** bitDepth - 1)],
        [Mapping.Inverse, random.int(0, 2 ** bitDepth - 1)],
        [Mapping.ChromaScale, random.int(256, 16384)],
      ]);
    space.lists.mappings = concatenate(Array.from({ length: 2 ** bitDepth }, mapping));
    return { random, space };
  }

  test('chroma_scale, with the regions in any order', async () => {
    const { random, space } = randomPicture();
    const size = 2 ** Math.min(6, logCtuSize);
    const regions: Int32Array[] = [];
    for (let y = 0; y < height; y += size) {
      for (let x = 0; x < width; x += size) {
        regions.push(
          record(ScaleRegion.Words, [
            [ScaleRegion.X, x],
            [ScaleRegion.Y, y],
            [ScaleRegion.Index, regions.length],
            [ScaleRegion.Left, x && random.int(0, 1)],
            [ScaleRegion.Above, y && random.int(0, 1)],
          ]),
        );
      }
    }
    const shuffled = structuredClone(space);
    for (const each of [space, shuffled]) {
      each.lists.scaleRegions = concatenate(random.shuffle(regions));
      await expectShaderEqualsTwin(each, { kernel: 'chroma_scale', count: regions.length });
    }
    expect(shuffled.chromaScales).toEqual(space.chromaScales);
  });

  test('unmap, in some slices only', async () => {
    const { random, space } = randomPicture();
    const ctus = space.params.widthInCtus * Math.ceil(height / 2 ** logCtuSize);
    space.lists.ctus = concatenate(
      Array.from({ length: ctus }, () => record(Ctu.Words, [[Ctu.Slice, random.int(0, 2)]])),
    );
    space.lists.slices = concatenate([1, 0, 1].map((lmcs) => record(Slice.Words, [[Slice.Lmcs, lmcs]])));
    await expectShaderEqualsTwin(space, { kernel: 'unmap' });
  });
});
