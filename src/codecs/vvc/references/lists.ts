// Derives what motion prediction needs to know of a slice's references: their distances and scaling (8.3.2), and the
// pair that symmetric motion vector differences use (8.3.5).
import { invalid } from '../../../base/errors.js';
import type { Layout } from '../headers/layout.js';
import type { SliceHeader } from '../headers/slice-header.js';
import type { ReferenceInfo, SliceLists } from '../jobs.js';
import type { Stored } from './marking.js';

/** RefPicScale has 14 fractional bits. */
const SCALE_ONE = 1 << 14;

/** 8.3.2: how a reference relates to the current picture. */
export function describeReference(
  reference: Stored<unknown>,
  layout: Layout,
  order: number,
  interLayer: boolean,
): ReferenceInfo {
  const theirs = reference.layout;
  const { sps, pps, window } = layout;
  const formats = [sps, theirs.sps].map((set) =>
    [set.bitDepth, set.chromaFormat, ...(interLayer ? [] : [set.maxWidth, set.maxHeight])].join(),
  );
  if (formats[0] !== formats[1]) invalid('the SPS changes within a coded video sequence');
  const scale = (their: number, our: number): number => {
    if (their > 2 * our || our > 8 * their) invalid('a reference picture is resampled beyond the allowed ratios');
    return Math.floor((their * SCALE_ONE + (our >> 1)) / our);
  };
  const sameWindow = (['left', 'top', 'width', 'height'] as const).every((key) => window[key] === theirs.window[key]);
  const sameSize = pps.width === theirs.pps.width && pps.height === theirs.pps.height;
  return {
    distance: (order - reference.order) | 0,
    longTerm: interLayer || reference.marking === 'long-term',
    scaled: !sameWindow || !sameSize || layout.subpictures.length !== theirs.subpictures.length,
    width: theirs.pps.width,
    height: theirs.pps.height,
    scaleX: scale(theirs.window.width, window.width),
    scaleY: scale(theirs.window.height, window.height),
    windowX: theirs.window.left,
    windowY: theirs.window.top,
    subpictures: theirs.subpictures.length,
  };
}

/** Adds to a slice's lists of slots what the standard derives from them. */
export function describeLists(
  slots: number[][],
  references: Pick<ReferenceInfo, 'distance' | 'longTerm'>[],
): SliceLists {
  /** The index of the nearest short-term reference before (1) or after (−1) the current picture. */
  const nearest = (list: number, side: number): number => {
    const distances = slots[list].map((slot) => {
      const { distance, longTerm } = references[slot];
      return !longTerm && distance * side > 0 ? distance * side : Infinity;
    });
    const least = Math.min(...distances);
    return least === Infinity ? -1 : distances.indexOf(least);
  };
  // 8.3.5 wants one reference on each side, and prefers the earlier one in list 0.
  const symmetric = [1, -1].map((side) => [nearest(0, side), nearest(1, -side)]).find((pair) => !pair.includes(-1));
  return { slots, symmetric, noBackwardPrediction: slots.flat().every((slot) => references[slot].distance >= 0) };
}

/**
 * Describes the lists from the slice header alone, without the picture buffer, which is enough for parsing. Distances
 * of long-term references are unknown here, and parsing does not use them.
 */
export function listsForParsing({ refPicLists, activeRefs }: SliceHeader): SliceLists {
  const active = refPicLists.map((entries, list) => entries.slice(0, activeRefs[list]));
  const references = active.flat().map((entry) => ({
    distance: entry.kind === 'short-term' ? -entry.delta : 0,
    longTerm: entry.kind !== 'short-term',
  }));
  return describeLists(
    active.map((entries, list) => entries.map((_, index) => list * activeRefs[0] + index)),
    references,
  );
}
