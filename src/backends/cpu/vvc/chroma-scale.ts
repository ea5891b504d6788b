// This kernel finds varScale, by which LMCS scales a region's chroma residuals, from the mean of the mapped luma beside
// its first coding unit (H.266 8.7.5.3).

import { logRegionSize } from '../../../work/intra/dependencies.js';
import type { Step } from '../../../work/kernels.js';
import { Mapping, ScaleRegion } from '../../../work/layouts/residual.js';
import { get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';

export function chromaScale(space: Workspace, step: Step): void {
  const { width, height, stride, bitDepth } = space.params;
  const { scaleRegions, mappings } = space.lists;
  const luma = space.picture[0];
  const logSize = logRegionSize(space.params);
  for (let index = step.first; index < step.first + step.count; index++) {
    const at = index * ScaleRegion.Words;
    const x = get(scaleRegions, at, ScaleRegion.X);
    const y = get(scaleRegions, at, ScaleRegion.Y);
    const left = get(scaleRegions, at, ScaleRegion.Left);
    const above = get(scaleRegions, at, ScaleRegion.Above);
    let sum = 0;
    for (let i = 0; i < 1 << logSize; i++) {
      if (left) sum += luma[Math.min(y + i, height - 1) * stride + x - 1];
      if (above) sum += luma[(y - 1) * stride + Math.min(x + i, width - 1)];
    }
    const shift = logSize + (left & above);
    const mean = left | above ? (sum + (1 << (shift - 1))) >> shift : 1 << (bitDepth - 1);
    // A damaged picture can hold samples of a deeper one that came before it.
    const mapping = Math.min(mean, (1 << bitDepth) - 1) * Mapping.Words;
    space.chromaScales[get(scaleRegions, at, ScaleRegion.Index)] = get(mappings, mapping, Mapping.ChromaScale);
  }
}
