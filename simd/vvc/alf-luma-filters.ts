// Unpacks a set of luma filters for ALF, so that each class in each transposition has one record (H.266 8.8.5.2).

import { params } from '../work/block.generated';
import { AlfTable, AlfTap } from '../work/layouts.generated';
import { bits, recordAt } from '../work/record';
import { alfTaps, temporaries } from '../workspace';
import { Classes } from './alf-classes';

/** The records, in bytes. They are in the order of 4 · filtIdx + transposeIdx. */
export const enum Variant {
  /** Twelve values of 16 bits, in the order of the taps. */
  Coefficients = 0,
  /** The negated total of the coefficients, twice in 16 bits. It is the centre's weight without clipping. */
  CentreWeights = 24,
  /** The total of 2 · bound · coefficient, in 32 bits. */
  BoundsTotal = 28,
  /** Twelve values of 16 bits. */
  Bounds = 32,
  LogSize = 6,
  /** Where they are in `temporaries`. */
  First = Classes.End,
  End = First + ((4 * AlfTable.Classes) << LogSize),
}

/** Returns whether any tap of the set clips. */
export function unpackSet(firstFilter: i32): bool {
  let clipShifts = 0;
  for (let i = 0; i < AlfTable.Classes; i++) {
    const taps = recordAt(alfTaps(), firstFilter + i, AlfTable.Taps);
    const variant = temporaries + Variant.First + ((4 * i) << Variant.LogSize);
    let total = 0;
    let boundsTotal = 0;
    for (let j = 0; j < AlfTable.Taps; j++) {
      const tap = load<i32>(taps + 4 * j);
      const coefficient = bits(tap, AlfTap.Coefficient);
      const bound = 1 << (params.bitDepth - bits(tap, AlfTap.ClipShift));
      store<i16>(variant + 2 * j, coefficient, Variant.Coefficients);
      store<i16>(variant + 2 * j, bound, Variant.Bounds);
      total += coefficient;
      boundsTotal += 2 * bound * coefficient;
      clipShifts |= bits(tap, AlfTap.ClipShift);
    }
    store<i32>(variant, (-total & 0xffff) * 0x10001, Variant.CentreWeights);
    store<i32>(variant, boundsTotal, Variant.BoundsTotal);
    transpose(variant + Variant.Coefficients);
    transpose(variant + Variant.Bounds);
  }
  return clipShifts !== 0;
}

/** Copies 16 values to the next three records, the first twelve in the order idx[] of their transposeIdx. */
function transpose(at: usize): void {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  v128.store(at, i16x8.shuffle(a, b, 9, 4, 10, 8, 1, 5, 11, 7), 1 << Variant.LogSize);
  v128.store(at, i16x8.shuffle(a, b, 3, 0, 2, 6, 12, 13, 14, 15), (1 << Variant.LogSize) + 16);
  v128.store(at, i16x8.shuffle(a, b, 0, 3, 2, 1, 8, 7, 6, 5), 2 << Variant.LogSize);
  v128.store(at, i16x8.shuffle(a, b, 4, 9, 10, 11, 12, 13, 14, 15), (2 << Variant.LogSize) + 16);
  v128.store(at, i16x8.shuffle(a, b, 9, 8, 10, 4, 3, 7, 11, 5), 3 << Variant.LogSize);
  v128.store(at, i16x8.shuffle(a, b, 1, 0, 2, 6, 12, 13, 14, 15), (3 << Variant.LogSize) + 16);
}
