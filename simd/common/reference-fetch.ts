// Inter prediction reads reference pictures through `fetch`, which applies DMVR's padding, wraparound, and the bounds of
// the picture or subpicture (H.266 8.5.6.3.2).

import { clamp } from '../arithmetic';
import { lists, params } from '../work/block.generated';
import { Reference, Slice } from '../work/layouts.generated';
import { get, recordAt } from '../work/record';
import { reference, referenceStride } from '../workspace';
import { format, PITCH, Prediction, patchAddress, unit } from './inter-state';
import { clampLanes, splat16 } from './lanes';

/** A bound so far away that it holds nothing. */
const UNHELD = 1 << 28;

/** The bytes from one row to the next of what the last `fetch` found. */
export let fetchedStride = 0;

export function openReference(prediction: Prediction, slot: i32): void {
  const record = recordAt(lists.references, slot, Reference.Words);
  const width = get(record, Reference.Width) >> format.shiftX;
  let left = 0;
  let top = 0;
  let right = width - 1;
  let bottom = (get(record, Reference.Height) >> format.shiftY) - 1;
  if (get(record, Reference.Subpictures)) {
    right = min(right, get(unit.slice, Slice.Right) >> format.shiftX);
    bottom = min(bottom, get(unit.slice, Slice.Bottom) >> format.shiftY);
    left = min(right, get(unit.slice, Slice.Left) >> format.shiftX);
    top = min(bottom, get(unit.slice, Slice.Top) >> format.shiftY);
  }
  prediction.samples = reference(slot, format.plane);
  prediction.stride = 2 * referenceStride(slot, format.plane);
  prediction.width = width;
  prediction.left = left;
  prediction.top = top;
  prediction.right = right;
  prediction.bottom = bottom;
  prediction.boundLeft = left;
  prediction.boundRight = right;
  prediction.holdLeft = -UNHELD;
  prediction.holdRight = UNHELD;
}

/**
 * Limits reads to a window, beyond which its border repeats. Two clamps in turn are one, to the clamped bounds.
 * @inline
 */
export function holdReference(prediction: Prediction, left: i32, top: i32, right: i32, bottom: i32): void {
  const boundTop = prediction.top;
  const boundBottom = prediction.bottom;
  prediction.holdLeft = left;
  prediction.holdRight = right;
  prediction.left = clamp(left, prediction.boundLeft, prediction.boundRight);
  prediction.right = clamp(right, prediction.boundLeft, prediction.boundRight);
  prediction.top = clamp(top, boundTop, boundBottom);
  prediction.bottom = clamp(bottom, boundTop, boundBottom);
}

/** Copies a window that wraps round the picture, one column at a time. */
function copyWrapped(prediction: Prediction, x: i32, y: i32, width: i32, height: i32): void {
  const plane = format.plane;
  const offset = params.wrapOffset >> format.shiftX;
  for (let i = 0; i < width << plane; i++) {
    const held = clamp(x + (i >> plane), prediction.holdLeft, prediction.holdRight);
    const wrapped = held < 0 ? held + offset : held >= prediction.width ? held - offset : held;
    const column = clamp(wrapped, prediction.boundLeft, prediction.boundRight);
    const from = prediction.samples + 2 * ((column << plane) + (i & plane));
    for (let j = 0, to = patchAddress() + 2 * i; j < height; j++, to += PITCH) {
      store<u16>(to, load<u16>(from + clamp(y + j, prediction.top, prediction.bottom) * prediction.stride));
    }
  }
}

/** Copies a window in strips of eight values. Each strip is loaded from inside the bounds, and then swizzled. */
function copyClamped(prediction: Prediction, x: i32, y: i32, width: i32, height: i32): void {
  const plane = format.plane;
  const stride = prediction.stride;
  const top = prediction.top;
  const rows: u32 = prediction.bottom - top;
  // These say which sample of a strip each lane is, and which two bytes of that sample.
  const columns = plane ? i16x8(0, 0, 1, 1, 2, 2, 3, 3) : i16x8(0, 1, 2, 3, 4, 5, 6, 7);
  const bytes = i32x4.splat(plane ? 0x03020100 : 0x01000100);
  const sampleBytes = splat16(0x0202 << plane);
  const firstRow = prediction.samples + clamp(y, top, prediction.bottom) * stride;
  for (let i = 0, strip = patchAddress(); i < width; i += 8 >> plane, strip += 16) {
    const first = clamp(x + i, prediction.left, prediction.right);
    const wanted = i16x8.add(columns, splat16(clamp(x + i - first, -8, 0)));
    const allowed = clampLanes(wanted, i16x8.splat(0), splat16(min(prediction.right - first, 7)));
    const order = i16x8.add(i16x8.mul(allowed, sampleBytes), bytes);
    let from = firstRow + (first << (plane + 1));
    for (let row = y - top, to = strip, end = strip + height * PITCH; to < end; row++, to += PITCH) {
      v128.store(to, i8x16.swizzle(v128.load(from), order));
      from += select(stride, 0, u32(row) < rows);
    }
  }
}

function copyWindow(prediction: Prediction, x: i32, y: i32, width: i32, height: i32): usize {
  const first = clamp(x, prediction.holdLeft, prediction.holdRight);
  const last = clamp(x + width - 1, prediction.holdLeft, prediction.holdRight);
  if (params.wrapOffset && (first < 0 || last >= prediction.width)) copyWrapped(prediction, x, y, width, height);
  else copyClamped(prediction, x, y, width, height);
  fetchedStride = PITCH;
  return patchAddress();
}

/**
 * Returns the address of a window's first sample, in the reference or in a copy that is good until the next fetch.
 * @inline
 */
export function fetch(prediction: Prediction, x: i32, y: i32, width: i32, height: i32): usize {
  const spareX = (x - prediction.left) | (prediction.right + 1 - x - width);
  const spareY = (y - prediction.top) | (prediction.bottom + 1 - y - height);
  if ((spareX | spareY) < 0) return copyWindow(prediction, x, y, width, height);
  fetchedStride = prediction.stride;
  return prediction.samples + y * prediction.stride + (x << (format.plane + 1));
}
