// This kernel makes the residual of each transform block (H.266 8.7.2, H.265 8.6.2). It adds it to the inter
// prediction, or leaves it in the scratch plane for an intra block.

import type { Step } from '../../../work/kernels.js';
import { Residual, ResidualKind } from '../../../work/layouts/residual.js';
import { bits, get } from '../../../work/record.js';
import type { Workspace } from '../workspace.js';
import { dequantise } from './dequantise.js';
import { inverseTransform, TransformBuffers } from './inverse-transform.js';
import { putResidual, scaleChroma } from './residual-output.js';

/** The TuCResMode in which the derived component is as large as the coded one. In the others it is half of it. */
const JOINT_EQUAL = 2;

export class ResidualBuffers extends TransformBuffers {
  /** The coefficients of a block, and then its residual. */
  readonly block = new Int32Array(64 * 64);
  /** The residual of the component that a joint Cb-Cr block does not code. */
  readonly derived = new Int32Array(64 * 64);
}

function output(space: Workspace, at: number, component: number, samples: Int32Array): void {
  const { residuals } = space.lists;
  const x = get(residuals, at, Residual.X);
  const y = get(residuals, at, Residual.Y);
  const width = 1 << get(residuals, at, Residual.LogWidth);
  const count = width << get(residuals, at, Residual.LogHeight);
  if (get(residuals, at, Residual.ChromaScaled)) scaleChroma(space, x, y, samples, count);
  putResidual(space, component, x, y, width, samples, count, get(residuals, at, Residual.Add));
}

/** The twin of `residual_wide` too. */
export function residual(space: Workspace, step: Step, buffers: ResidualBuffers): void {
  const { residuals } = space.lists;
  const { block, derived } = buffers;
  const { jointSign } = space.params;
  for (let index = step.first; index < step.first + step.count; index++) {
    const at = index * Residual.Words;
    const fields = residuals[at + 1];
    const count = 1 << (bits(fields, Residual.LogWidth) + bits(fields, Residual.LogHeight));
    block.fill(0, 0, count);
    dequantise(space, at, block);
    if (bits(fields, Residual.Kind) === ResidualKind.Transform)
      inverseTransform(block, fields, residuals[at + 3], space.params, buffers);

    const component = bits(fields, Residual.Component);
    const joint = bits(fields, Residual.Joint);
    if (joint) {
      const shift = joint === JOINT_EQUAL ? 0 : 1;
      for (let i = 0; i < count; i++) derived[i] = Math.imul(jointSign, block[i]) >> shift;
      output(space, at, 3 - component, derived);
    }
    output(space, at, component, block);
  }
}
