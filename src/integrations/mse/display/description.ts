// Reads what a track's `trak` box says about showing its pictures.
import { colourOfEntry } from '../../../container/browser-colour.js';
import { boxesIn, FullBox, findBox, numberAt, signedAt } from '../../../container/mp4/boxes.js';
import { Entry, readEntries } from '../../../container/mp4/entry.js';
import type { TrackHints } from '../../../decoder/presentation.js';
import { displaySizeOf } from '../../../metadata/display-area.js';
import type { SampleDescription } from '../samples.js';

/** `tkhd` ends with its matrix of nine numbers, its width and its height. These count back from that end. */
const enum Matrix {
  A = 44,
  B = 40,
  C = 32,
  D = 28,
}

/** In `stsd`, the entries follow entry_count. */
const FIRST_ENTRY = FullBox.Fields + 4;

export interface Size {
  width: number;
  height: number;
}

export interface Described {
  hints: TrackHints;
  /** Turned upright, and in square pixels. The stream itself may say otherwise. */
  size: Size;
  warnings: string[];
}

function orientationOf(tkhd: Uint8Array | undefined): Required<Pick<TrackHints, 'rotation' | 'mirrored'>> {
  if (!tkhd || tkhd.length < Matrix.A) return { rotation: 0, mirrored: false };
  const [a, b, c, d] = [Matrix.A, Matrix.B, Matrix.C, Matrix.D].map((back) => signedAt(tkhd, tkhd.length - back));
  const mirrored = a * d < b * c;
  const quarters = Math.round(Math.atan2(b, mirrored ? -a : a) / (Math.PI / 2));
  return { rotation: ([0, 90, 180, 270] as const)[quarters & 3], mirrored };
}

export function describe({ trak, config }: SampleDescription): Described {
  const entries = boxesIn(findBox(trak, 'mdia', 'minf', 'stbl', 'stsd')?.subarray(FIRST_ENTRY));
  const { displayArea, projection, layeredStereo, baseEye, warnings = [] } = readEntries(trak, entries).details;
  const [{ data }] = entries;
  const boxes = data.subarray(Entry.Boxes);
  const coded = { width: numberAt(data, Entry.Width, 2), height: numberAt(data, Entry.Height, 2) };
  const pasp = findBox(boxes, 'pasp');
  const [hSpacing, vSpacing] = pasp ? [numberAt(pasp, 0), numberAt(pasp, 4)] : [1, 1];
  const stretch = hSpacing && vSpacing ? hSpacing / vSpacing : 1;
  const hints: TrackHints = {
    codec: config.codec,
    ...orientationOf(findBox(trak, 'tkhd')),
    // Without a crop the size is left out, so that renditions have the same hints and one decode goes on through them.
    ...(displayArea && { displayArea, ...coded }),
    sampleAspectRatio: stretch === 1 ? undefined : [hSpacing, vSpacing],
    colour: colourOfEntry(boxes),
    projection,
    layeredStereo,
    baseEye,
  };
  const shown = displayArea ?? coded;
  const { displayWidth, displayHeight } = displaySizeOf(shown.width, shown.height, stretch);
  const [width, height] = (hints.rotation ?? 0) % 180 ? [displayHeight, displayWidth] : [displayWidth, displayHeight];
  return { hints, size: { width, height }, warnings: warnings.flatMap((warning) => warning?.message ?? []) };
}
