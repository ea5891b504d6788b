// Writes the MP4 segments that the browser gets: the page's own, with the placeholder for the video.
import { concatenate } from '../../../bitstream/annex-b.js';
import { type Box, boxesIn, boxOf, HEADER_BYTES } from '../../../container/mp4/boxes.js';
import { Entry } from '../../../container/mp4/entry.js';
import { NON_SYNC_SAMPLE, TfhdFlag, TrunFlag } from '../../../container/mp4/moof.js';
import { Table } from '../../../container/mp4/track.js';
import type { CodedFrame, Initialisation } from '../buffers/byte-stream.js';
import { PLACEHOLDER_SIDE, type PlaceholderCodec } from './codec.js';

/** The first word of a FullBox in version 1, before its flags are added. */
const VERSION_1 = 1 << 24;

/** Among a sample's flags: the two values of sample_depends_on. */
const enum DependsOn {
  Others = 1 << 24,
  None = 2 << 24,
}

const RUN_FLAGS =
  TrunFlag.DataOffsetPresent |
  TrunFlag.SampleDurationPresent |
  TrunFlag.SampleSizePresent |
  TrunFlag.SampleFlagsPresent |
  TrunFlag.SampleCompositionTimeOffsetsPresent;

/** This makes any browser run the append error algorithm: the box has no name, and is shorter than its own header. */
export const BROKEN_SEGMENT = Uint8Array.of(0, 0, 0, 2, ...new Uint8Array(12));

function words(values: number[]): Uint8Array {
  const view = new DataView(new ArrayBuffer(4 * values.length));
  for (const [i, value] of values.entries()) view.setUint32(4 * i, value);
  return new Uint8Array(view.buffer);
}

/** Copies some boxes, but with what `change` makes of the content of the one down `path`. */
function replaced(data: Uint8Array, path: string[], change: (content: Uint8Array) => Uint8Array): Uint8Array {
  if (!path.length) return change(data);
  const copy = ({ type, data }: Box): Uint8Array =>
    boxOf(type, type === path[0] ? replaced(data, path.slice(1), change) : data);
  return concatenate(boxesIn(data).map(copy));
}

/** Each sample entry becomes the placeholder's, so that a fragment's sample_description_index still holds. */
function placeholderEntries(stsd: Uint8Array, codec: PlaceholderCodec): Uint8Array {
  const entries = boxesIn(stsd.subarray(Table.Entries)).map(({ data }) => {
    const fields = new Uint8Array(Entry.Boxes);
    fields.set(data.subarray(0, Entry.Boxes));
    for (const at of [Entry.Width, Entry.Height]) new DataView(fields.buffer).setUint16(at, PLACEHOLDER_SIDE);
    return boxOf(codec.entry, concatenate([fields, codec.record()]));
  });
  return concatenate([stsd.subarray(0, Table.Entries), ...entries]);
}

export function initialisationSegment({ moov, video }: Initialisation, codec: PlaceholderCodec): Uint8Array {
  const boxes = boxesIn(moov).map(({ type, data }) => {
    if (!video || data.byteOffset !== video.trak.byteOffset) return boxOf(type, data);
    // An edit list that moves nothing for Shadec must move nothing for the browser.
    const kept = boxesIn(data).filter(({ type }) => type !== 'edts' || video.track.shift !== 0);
    const trak = concatenate(kept.map(({ type, data }) => boxOf(type, data)));
    return boxOf(
      type,
      replaced(trak, ['mdia', 'minf', 'stbl', 'stsd'], (stsd) => placeholderEntries(stsd, codec)),
    );
  });
  const ftyp = boxOf('ftyp', new TextEncoder().encode('iso6\0\0\0\0iso6'));
  return concatenate([ftyp, boxOf('moov', concatenate(boxes))]);
}

/** Groups the frames that one `traf` can hold: of one track and sample entry, each decoded when the one before ends. */
function runsOf(frames: CodedFrame[]): CodedFrame[][] {
  const runs: CodedFrame[][] = [];
  const latest = new Map<number, CodedFrame[]>();
  for (const frame of frames) {
    const run = latest.get(frame.track.id);
    const last = run?.at(-1);
    if (run && last?.entry === frame.entry && last.decodeTime + last.duration === frame.decodeTime) run.push(frame);
    else latest.set(frame.track.id, runs[runs.push([frame]) - 1]);
  }
  return runs;
}

function trackFragment(run: CodedFrame[], dataOffset: number): Uint8Array {
  const [{ track, entry, decodeTime }] = run;
  const samples = run.flatMap(({ duration, data, key, compositionOffset }) => [
    duration,
    data.length,
    key ? DependsOn.None : DependsOn.Others | NON_SYNC_SAMPLE,
    compositionOffset,
  ]);
  const boxes = [
    boxOf('tfhd', words([TfhdFlag.DefaultBaseIsMoof | TfhdFlag.SampleDescriptionIndexPresent, track.id, entry || 1])),
    boxOf('tfdt', words([VERSION_1, Math.floor(decodeTime / 2 ** 32), decodeTime % 2 ** 32])),
    boxOf('trun', words([VERSION_1 | RUN_FLAGS, run.length, dataOffset, ...samples])),
  ];
  return boxOf('traf', concatenate(boxes));
}

export function mediaSegment(frames: CodedFrame[], sequenceNumber: number): Uint8Array {
  const runs = runsOf(frames);
  const data = runs.map((run) => concatenate(run.map((frame) => frame.data)));
  const header = (dataOffset: number): Uint8Array => {
    const boxes = [boxOf('mfhd', words([0, sequenceNumber]))];
    for (const [i, run] of runs.entries()) {
      boxes.push(trackFragment(run, dataOffset));
      dataOffset += data[i].length;
    }
    return boxOf('moof', concatenate(boxes));
  };
  // The offsets count from the start of the header, whose size does not depend on them.
  return concatenate([header(header(0).length + HEADER_BYTES), boxOf('mdat', concatenate(data))]);
}
