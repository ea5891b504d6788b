// These kernels reconstruct the blocks that read the current picture: they predict each, and add its residual
// (H.266 8.4.5).

import {
  finishBlock,
  greySample,
  groupEnd,
  groupStart,
  IntraBuffer,
  loadLines,
  loadSample,
  offsetOf,
  PITCH,
  rowBytes,
  storeSample,
} from '../common/intra-block';
import { params } from '../work/block.generated';
import { Intra, IntraKind } from '../work/layouts.generated';
import { bits, get } from '../work/record';
import { picture, temporaries } from '../workspace';
import { predictCclm } from './intra-cclm';
import { blendWithInter, predictDirectional } from './intra-directional';
import { predictChromaMip, predictMip } from './intra-mip';

/** 8.4.5.2.8 and 8.4.5.2.9, for the block at `origin`. @inline */
function loadReferences(plane: i32, record: usize, fields: i32, origin: usize): void {
  const step = 2 << plane;
  const refLine = plane ? 0 : bits(fields, Intra.RefLine);
  const aboveCount = get(record, Intra.Above);
  const leftCount = get(record, Intra.Left);
  const up = (refLine + 1) * rowBytes(plane);
  const back = (refLine + 1) * step;
  // Where a side is missing, the first sample of the other stands in for all that lie before it.
  const source = origin - select(up, 0, aboveCount) - select(back, 0, leftCount);
  const sample = aboveCount | leftCount ? loadSample(plane, source) : greySample(plane);
  const above = select(aboveCount + refLine, 0, aboveCount);
  const left = select(leftCount + refLine, 0, leftCount);
  const width = 1 << bits(fields, Intra.LogWidth);
  loadLines(plane, origin - up - back, sample, above, left, width, 1 << bits(fields, Intra.LogHeight));
  if (aboveCount && leftCount) return;
  for (let i = 1; i <= refLine; i++) {
    storeSample(plane, temporaries + IntraBuffer.Above + i * step, sample);
    storeSample(plane, temporaries + IntraBuffer.Left + i * step, sample);
  }
}

/** @inline */
function reconstruct(plane: i32, record: usize): void {
  const fields = load<i32>(record, 4);
  const kind = bits(fields, Intra.Kind);
  const offset = offsetOf(plane, record);
  const origin = picture(plane) + offset;
  if (kind === IntraKind.Ibc) {
    // 8.6.3. An IBC block has no references, so its `Above` and `Left` hold the position of its source.
    const source = get(record, Intra.Left) * rowBytes(plane) + (get(record, Intra.Above) << (1 + plane));
    finishBlock(plane, fields, offset, picture(plane) + source, rowBytes(plane));
    return;
  }
  const prediction = temporaries + IntraBuffer.Prediction;
  if (plane && kind === IntraKind.Cclm) predictCclm(record, origin);
  else {
    loadReferences(plane, record, fields, origin);
    if (kind !== IntraKind.Mip) predictDirectional(plane, record, fields);
    else if (plane) predictChromaMip(fields);
    else
      predictMip(
        fields,
        params.bitDepth,
        temporaries + IntraBuffer.Above + 2,
        temporaries + IntraBuffer.Left + 2,
        prediction,
      );
    if (kind === IntraKind.Ciip) blendWithInter(plane, fields, origin);
  }
  finishBlock(plane, fields, offset, prediction, PITCH);
}

function lumaGroup(group: i32): void {
  for (let at = groupStart(group), end = groupEnd(group); at < end; at += 4 * Intra.Words) reconstruct(0, at);
}

function chromaGroup(group: i32): void {
  for (let at = groupStart(group), end = groupEnd(group); at < end; at += 4 * Intra.Words) reconstruct(1, at);
}

export function intra_luma(_plane: i32, first: i32, count: i32, _option: i32): void {
  for (let group = first; group < first + count; group++) lumaGroup(group);
}

export function intra_chroma(_plane: i32, first: i32, count: i32, _option: i32): void {
  for (let group = first; group < first + count; group++) chromaGroup(group);
}
