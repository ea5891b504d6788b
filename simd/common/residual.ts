// This kernel makes the residual of each transform block (H.266 8.7.2, H.265 8.6.2). It adds it to the inter
// prediction, or leaves it in the scratch plane for an intra block.

import { lists, params } from '../work/block.generated';
import { Residual, ResidualKind } from '../work/layouts.generated';
import { bits, get, recordAt } from '../work/record';
import { chromaScales, temporaries } from '../workspace';
import { dequantise, dequantiseSkipped } from './dequantise';
import { inverseTransform } from './inverse-transform';
import { Pitch, ResidualBuffer } from './residual-buffers';
import { deriveJoint, putChroma, putLuma, scaleChroma } from './residual-output';

/** The TuCResMode in which the derived component is as large as the coded one. In the others it is half of it. */
const JOINT_EQUAL = 2;

/** The bits of a Cb-Cr pair that hold each component. */
const enum Half {
  Cb = 0xffff,
  Cr = ~0xffff,
}

/** varScale of the region that holds chroma sample (x, y). @inline */
function varScaleAt(x: i32, y: i32): i32 {
  const logRegion = min(6, params.logCtuSize);
  const regionsInRow = ((params.width - 1) >> logRegion) + 1;
  const region = ((y << params.chromaShiftY) >> logRegion) * regionsInRow + ((x << params.chromaShiftX) >> logRegion);
  return load<i32>(chromaScales() + 4 * region);
}

function residualBlock(record: usize): void {
  const fields = load<i32>(record, 4);
  const extent = load<i32>(record, 12);
  const component = bits(fields, Residual.Component);
  const bitDepth = component ? params.chromaBitDepth : params.bitDepth;
  let coded = temporaries + ResidualBuffer.Coefficients;
  let pitch: i32 = Pitch.Coefficients;
  if (bits(fields, Residual.Kind) === ResidualKind.Transform) {
    dequantise(record, fields, extent, bitDepth);
    pitch = inverseTransform(fields, extent, bitDepth);
    coded = temporaries + ResidualBuffer.Samples;
  } else dequantiseSkipped(record, fields, extent, bitDepth);

  const x = get(record, Residual.X);
  const y = get(record, Residual.Y);
  const width = 1 << bits(fields, Residual.LogWidth);
  const height = 1 << bits(fields, Residual.LogHeight);
  const add = bits(fields, Residual.Add) !== 0;
  if (component === 0) {
    putLuma(coded, pitch, x, y, width, height, add);
    return;
  }

  const rows = pitch ? height : 1;
  const joint = bits(fields, Residual.Joint);
  const other = joint ? temporaries + ResidualBuffer.Derived : coded;
  if (joint) deriveJoint(coded, other, pitch, width, rows, joint === JOINT_EQUAL);
  if (bits(fields, Residual.ChromaScaled)) {
    const varScale = varScaleAt(x, y);
    scaleChroma(coded, pitch, width, rows, varScale);
    if (joint) scaleChroma(other, pitch, width, rows, varScale);
  }
  const isCb = component === 1;
  const halves = joint ? Half.Cb | Half.Cr : isCb ? Half.Cb : Half.Cr;
  putChroma(isCb ? coded : other, isCb ? other : coded, halves, pitch, x, y, width, height, add);
}

export function residual(_plane: i32, first: i32, count: i32, _option: i32): void {
  for (let index = first; index < first + count; index++)
    residualBlock(recordAt(lists.residuals, index, Residual.Words));
}
