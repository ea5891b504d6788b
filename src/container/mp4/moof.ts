// Reads the header of a movie fragment (moof; ISO/IEC 14496-12, 8.8), which says where its samples lie and when they
// are shown.

import { checkCount } from '../samples.js';
import { boxesIn, boxesOfType, FullBox, findBox, numberAt, PRINTABLE, signedAt, wideBytes } from './boxes.js';
import type { SampleDefaults, Track } from './track.js';

/** A run's samples can take no room in its box, so their number needs a limit of its own. */
const MAX_FRAGMENT_SAMPLES = 1 << 20;

/** tf_flags */
export const enum TfhdFlag {
  BaseDataOffsetPresent = 0x01,
  SampleDescriptionIndexPresent = 0x02,
  DefaultSampleDurationPresent = 0x08,
  DefaultSampleSizePresent = 0x10,
  DefaultSampleFlagsPresent = 0x20,
  DurationIsEmpty = 0x010000,
  DefaultBaseIsMoof = 0x020000,
}

/** tr_flags */
export const enum TrunFlag {
  DataOffsetPresent = 0x01,
  FirstSampleFlagsPresent = 0x04,
  SampleDurationPresent = 0x100,
  SampleSizePresent = 0x200,
  SampleFlagsPresent = 0x400,
  SampleCompositionTimeOffsetsPresent = 0x800,
}

/** Among a sample's flags: sample_is_non_sync_sample. */
export const NON_SYNC_SAMPLE = 0x10000;

/** Its times are in the track's units. */
export interface FragmentSample {
  start: number;
  size: number;
  duration: number;
  compositionOffset: number;
  key: boolean;
}

/** The content of a `traf` box. */
export interface TrackFragment {
  track: Track;
  entry: number;
  /** baseMediaDecodeTime, if it is given. */
  decodeTime: number | undefined;
  samples: FragmentSample[];
  /** It has no `trun`, and does not say that it is empty. */
  lacksRuns: boolean;
}

export interface Fragment {
  sequenceNumber: number;
  parts: TrackFragment[];
  /** Its offsets count from the start of the file, and so are wrong if bytes before it are missing. */
  absolute: boolean;
}

/** Reads the fields of a FullBox in order, most of which are present only if a flag says so. */
class Fields {
  at: number = FullBox.Fields;
  readonly flags: number;

  constructor(readonly box: Uint8Array) {
    this.flags = numberAt(box, FullBox.Flags, 3);
  }

  next(bytes = 4): number {
    this.at += bytes;
    return numberAt(this.box, this.at - bytes, bytes);
  }

  optional(flag: number, bytes = 4): number | undefined {
    return this.flags & flag ? this.next(bytes) : undefined;
  }
}

/** Whether the boxes in some bytes fill them exactly, and still have their names. */
function isFilled(data: Uint8Array): boolean {
  const boxes = boxesIn(data);
  return boxes.at(-1)?.end === data.length && boxes.every(({ type }) => PRINTABLE.test(type));
}

/** Adds a run's samples to `samples`. Returns where their data ends, or nothing if the box is damaged. */
function readRun(
  trun: Fields,
  defaults: SampleDefaults,
  [base, following]: [number, number],
  samples: FragmentSample[],
): number | undefined {
  const count = trun.next();
  const offset = trun.optional(TrunFlag.DataOffsetPresent);
  const firstFlags = trun.optional(TrunFlag.FirstSampleFlagsPresent);
  let start = offset === undefined ? following : base + (offset | 0);
  for (let i = 0; i < count; i++) {
    const duration = trun.optional(TrunFlag.SampleDurationPresent) ?? defaults.duration;
    const size = trun.optional(TrunFlag.SampleSizePresent) ?? defaults.size;
    const flags = trun.optional(TrunFlag.SampleFlagsPresent) ?? (i === 0 ? firstFlags : undefined) ?? defaults.flags;
    // Version 0 should have no sign, but muxers write negative offsets in it too.
    const compositionOffset = (trun.optional(TrunFlag.SampleCompositionTimeOffsetsPresent) ?? 0) | 0;
    if (trun.at > trun.box.length) return undefined;
    checkCount(samples.length + 1, MAX_FRAGMENT_SAMPLES, 'samples in one fragment');
    samples.push({ start, size, duration, compositionOffset, key: !(flags & NON_SYNC_SAMPLE) });
    start += size;
  }
  // A run with no samples has nothing after its fields, unless its count has been wiped out.
  return count > 0 || trun.at >= trun.box.length ? start : undefined;
}

/** `position` is where the box starts. Returns nothing if it is damaged. */
export function readFragment(moof: Uint8Array, position: number, tracks: Track[]): Fragment | undefined {
  const mfhd = findBox(moof, 'mfhd');
  if (!mfhd || !isFilled(moof)) return undefined;
  const fragment: Fragment = { sequenceNumber: numberAt(mfhd, FullBox.Fields), parts: [], absolute: false };
  const samples: FragmentSample[] = [];
  let end: number | undefined = position;
  for (const traf of boxesOfType(moof, 'traf')) {
    const tfhd = new Fields(findBox(traf, 'tfhd') ?? new Uint8Array(0));
    const id = tfhd.next();
    const track = tracks.find((known) => known.id === id);
    if (!track || !isFilled(traf)) return undefined;
    const stated = tfhd.optional(TfhdFlag.BaseDataOffsetPresent, 8);
    const base: number = stated ?? (tfhd.flags & TfhdFlag.DefaultBaseIsMoof ? position : end);
    const defaults = {
      entry: tfhd.optional(TfhdFlag.SampleDescriptionIndexPresent) ?? track.defaults.entry,
      duration: tfhd.optional(TfhdFlag.DefaultSampleDurationPresent) ?? track.defaults.duration,
      size: tfhd.optional(TfhdFlag.DefaultSampleSizePresent) ?? track.defaults.size,
      flags: tfhd.optional(TfhdFlag.DefaultSampleFlagsPresent) ?? track.defaults.flags,
    };
    const first = samples.length;
    end = base;
    const runs = boxesOfType(traf, 'trun');
    for (const trun of runs) {
      end = readRun(new Fields(trun), defaults, [base, end], samples);
      if (end === undefined) return undefined;
    }
    const tfdt = findBox(traf, 'tfdt');
    const decodeTime =
      tfdt && (wideBytes(tfdt) === 8 ? signedAt(tfdt, FullBox.Fields, 8) : numberAt(tfdt, FullBox.Fields));
    const lacksRuns = !runs.length && !(tfhd.flags & TfhdFlag.DurationIsEmpty);
    fragment.parts.push({ track, entry: defaults.entry, decodeTime, samples: samples.slice(first), lacksRuns });
    fragment.absolute ||= stated !== undefined;
  }
  return fragment;
}
