// Parses the ISO BMFF byte stream of Media Source Extensions, which a page may cut at any byte.
import { type DecodeError, invalid, overLimit, typedError, unsupported } from '../../../base/errors.js';
import { concatenate } from '../../../bitstream/annex-b.js';
import { codecOfEntry } from '../../../bitstream/configuration.js';
import type { TrackConfig } from '../../../bitstream/packet.js';
import type { TimeRange } from '../../../container/media.js';
import {
  type BoxPlace,
  boxesIn,
  boxesOfType,
  findBox,
  HEADER_BYTES,
  LARGE_HEADER_BYTES,
  numberAt,
  PRINTABLE,
  placeOf,
} from '../../../container/mp4/boxes.js';
import { type FragmentSample, readFragment } from '../../../container/mp4/moof.js';
import { readMovie, Table, type Track } from '../../../container/mp4/track.js';
import { Pictures, sameBytes } from './pictures.js';

export interface Initialisation {
  /** The content of the box. */
  moov: Uint8Array;
  tracks: Track[];
  /** The track in VVC or HEVC. `trak` is a view of `moov`, and each sample entry has its `Pictures`. */
  video: { track: Track; trak: Uint8Array; entries: Pictures[] } | undefined;
}

/** A sample of any track. Its times are in the track's units. */
export interface CodedFrame extends FragmentSample {
  track: Track;
  entry: number;
  decodeTime: number;
  /** Only VVC and HEVC have it. */
  pictures: Pictures | undefined;
  data: Uint8Array;
  /** The composition offset of its placeholder, where that differs from its own. */
  placeholderOffset?: number;
}

type ListedFrame = Omit<CodedFrame, 'data'>;

/** An initialisation segment, or those frames of one fragment that an append has completed. */
export type Piece = Initialisation | { frames: CodedFrame[] };

/**
 * Chromium ignores an edit list that starts with an empty edit, and Firefox applies it. The video must move as the sound
 * does, and only playing such a track would show which it is.
 */
const IGNORES_EMPTY_EDITS = /Chrome\//.test(globalThis.navigator?.userAgent);

export const ALL_TIMES: TimeRange = { start: -Infinity, end: Infinity };

const ENCRYPTED_ENTRY = /^enc[va]$/;

function entriesOf({ table }: Track): string[] {
  return boxesIn(findBox(table, 'stsd')?.subarray(Table.Entries)).map(({ type }) => type);
}

/**
 * Chromium starts a buffered range at the time of its key frame, so the pictures that lead that would be a hole, which
 * players skip or stall at. The placeholders all look alike, so that of a key frame swaps times with the earliest of them.
 * Where the append window cuts either off, they keep their times, or the browser would drop other frames than Shadec does.
 */
function showKeysFirst(frames: ListedFrame[], window: TimeRange): void {
  const timeOf = ({ decodeTime, compositionOffset }: ListedFrame): number => decodeTime + compositionOffset;
  const isInWindow = (frame: ListedFrame): boolean => {
    const { shift, timescale } = frame.track;
    const [start, end] = [0, frame.duration].map((units) => (1e6 * (timeOf(frame) + shift + units)) / timescale);
    return start >= window.start - 1 && end <= window.end + 1;
  };
  const groups: { key: ListedFrame; earliest: ListedFrame }[] = [];
  for (const frame of frames) {
    const group = groups.at(-1);
    if (frame.key) groups.push({ key: frame, earliest: frame });
    else if (group && timeOf(frame) < timeOf(group.earliest)) group.earliest = frame;
  }
  for (const { key, earliest } of groups) {
    if (!isInWindow(key) || !isInWindow(earliest)) continue;
    key.placeholderOffset = timeOf(earliest) - key.decodeTime;
    earliest.placeholderOffset = timeOf(key) - earliest.decodeTime;
  }
}

export class ByteStream {
  /** The append window, in microseconds before `timestampOffset` is added. */
  window: TimeRange = ALL_TIMES;
  private movie: Initialisation | undefined;
  /** The bytes that could not be parsed yet, where they start in the stream, and where they must reach first. */
  private held: Uint8Array[] = [];
  private start = 0;
  private end = 0;
  private needed = 0;
  /** The box that is being passed through: an `mdat`, or one that means nothing here. */
  private open: BoxPlace | undefined;
  /** The frames of the latest fragment in the order of their bytes, and how many of them have been given out. */
  private listed: ListedFrame[] = [];
  private given = 0;

  /** Unless `substituted`, the browser gets the same bytes, and they are read only for their times. */
  constructor(
    private readonly maxBytes: number,
    private readonly substituted = true,
  ) {}

  /** A copy can be pushed to, and thrown away if the browser refuses the append. */
  copy(): ByteStream {
    return Object.assign(new ByteStream(this.maxBytes), this);
  }

  /** The append state is PARSING_MEDIA_SEGMENT. */
  get inMediaSegment(): boolean {
    return this.given < this.listed.length;
  }

  get heldBytes(): number {
    return this.end - this.start;
  }

  /** Forgets all but the latest initialisation segment. */
  reset(): void {
    [this.held, this.listed, this.open] = [[], [], undefined];
    this.start = this.end = this.needed = this.given = 0;
  }

  /** Gives what `bytes` complete, up to any damage. Nothing refers to `bytes` afterwards. */
  push(bytes: Uint8Array): { pieces: Piece[]; error?: DecodeError } {
    const pieces: Piece[] = [];
    this.end += bytes.length;
    if (this.end < this.needed) {
      this.held = [...this.held, bytes.slice()];
      return { pieces };
    }
    const data = this.held.length ? concatenate([...this.held, bytes]) : bytes;
    const rest = (): Uint8Array => data.subarray(data.length - this.heldBytes);
    try {
      do this.needed = this.open ? this.passThrough(this.open, rest(), pieces) : this.readBox(rest(), pieces);
      while (this.needed <= this.end);
    } catch (error) {
      this.reset();
      return { pieces, error: typedError(error) };
    }
    this.held = this.heldBytes ? [rest().slice()] : [];
    return { pieces };
  }

  /** Like `passThrough`, it returns where the stream must reach before the next step. */
  private readBox(data: Uint8Array, pieces: Piece[]): number {
    const headerBytes = numberAt(data, 0) === 1 ? LARGE_HEADER_BYTES : HEADER_BYTES;
    if (data.length < headerBytes) return this.start + headerBytes;
    const box = placeOf(data, this.start);
    if (!box || !PRINTABLE.test(box.type)) invalid(`there is no MP4 box at byte ${this.start} of the appended data`);
    const { type, start, content, end } = box;
    if (end === Infinity) invalid(`the box "${type}" at byte ${start} of the appended data has no size`);
    if (type !== 'moov' && type !== 'moof') {
      this.open = box;
      return start;
    }
    if (this.inMediaSegment) invalid(`a media segment ends before ${this.listed.length - this.given} of its samples`);
    this.checkSize(end - start, `the box "${type}"`);
    if (end > this.end) return end;
    const inside = data.subarray(content - start, end - start);
    if (type === 'moov') pieces.push(this.readInitialisation(inside.slice()));
    else this.listFrames(inside, start);
    this.start = end;
    return end;
  }

  private passThrough(box: BoxPlace, data: Uint8Array, pieces: Piece[]): number {
    const frames: CodedFrame[] = [];
    let next = box.type === 'mdat' ? this.listed[this.given] : undefined;
    for (; next && next.start < box.end; next = this.listed[++this.given]) {
      if (next.start < box.content || next.start + next.size > box.end)
        invalid(`a sample of track ${next.track.id} lies outside the "mdat" of its media segment`);
      if (next.start + next.size > this.end) break;
      const at = next.start - this.start;
      const bytes = data.slice(at, at + next.size);
      frames.push({ ...next, data: bytes, ...next.pictures?.read(bytes, next.key, next.decodeTime) });
    }
    if (frames.length) pieces.push({ frames });
    if (next && next.start < box.end) {
      this.start = Math.min(next.start, this.end);
      return next.start + next.size;
    }
    this.start = Math.min(box.end, this.end);
    if (this.start < box.end) return this.end + 1;
    this.open = undefined;
    return this.start;
  }

  private checkSize(bytes: number, what: string): void {
    if (bytes > this.maxBytes) overLimit(`${what} has ${bytes} bytes`, this.maxBytes, 'maxBufferBytes');
  }

  private readInitialisation(moov: Uint8Array): Initialisation {
    const { tracks, fragmented } = readMovie(moov);
    if (!fragmented) invalid('the MP4 file is not in fragments (it has no "mvex"), which Media Source needs');
    if (!tracks.length || tracks.some(({ complete }) => !complete))
      invalid('the initialisation segment has no track, or one without a timescale or a sample entry');
    if (this.substituted && tracks.flatMap(entriesOf).some((type) => ENCRYPTED_ENTRY.test(type)))
      unsupported('encrypted media (DRM) in VVC or HEVC');
    for (const track of tracks) if (track.delayed && IGNORES_EMPTY_EDITS) track.shift = 0;
    const own = tracks.filter((track) => this.substituted && entriesOf(track).some(codecOfEntry));
    if (own.length > 1) unsupported('more than one track of VVC or HEVC in a SourceBuffer');
    const video = own[0] && this.describe(own[0], boxesOfType(moov, 'trak')[tracks.indexOf(own[0])]);
    this.movie = { moov, tracks, video };
    return this.movie;
  }

  private describe(track: Track, trak: Uint8Array): Initialisation['video'] {
    if (track.handler !== 'vide' || !entriesOf(track).every(codecOfEntry))
      unsupported('a track that is only in part VVC or HEVC video');
    const damage = track.details.warnings?.find((warning) => warning?.code === 'invalid-data');
    if (damage) throw damage;
    // Players append the same segment again after a seek, which is no change to the decoder.
    const before = this.movie?.video;
    if (before && sameBytes(before.trak, trak)) return { track, trak, entries: before.entries };
    const entries = track.configs.map((config) => new Pictures(config as TrackConfig, trak.slice()));
    return { track, trak, entries };
  }

  private listFrames(moof: Uint8Array, position: number): void {
    const { tracks, video } = this.movie ?? invalid('a media segment comes before any initialisation segment');
    const { parts, absolute } =
      readFragment(moof, position, tracks) ??
      invalid('the "moof" of a media segment is damaged, or names a track that the initialisation segment lacks');
    if (absolute) invalid('a media segment has a base_data_offset, which Media Source forbids');
    this.listed = parts.flatMap(({ track, entry, decodeTime: first, samples }) => {
      let next = first ?? invalid('a media segment has no "tfdt", which Media Source needs');
      const entries = track === video?.track ? video.entries : undefined;
      const pictures = entries && (entries[(entry || 1) - 1] ?? invalid(`the track has no sample entry ${entry}`));
      return samples.flatMap((sample) => {
        this.checkSize(sample.size, 'a sample');
        const decodeTime = next;
        next += sample.duration;
        return sample.size ? { ...sample, track, entry, decodeTime, pictures } : [];
      });
    });
    showKeysFirst(
      this.listed.filter(({ pictures }) => pictures),
      this.window,
    );
    this.listed.sort((a, b) => a.start - b.start);
    this.given = 0;
  }
}
