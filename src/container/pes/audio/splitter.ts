// Cuts the bytes of an audio stream into frames, which may lie across PES packets in any way.

import { DecodeError } from '../../../base/errors.js';
import { concatenate } from '../../../bitstream/annex-b.js';
import { type AudioStream, breaks, Evidence, type Gap, NO_BYTES, type Piece, type Stamp } from '../multiplex.js';
import { framingOf, type SharedState } from './codecs.js';
import { type AudioFrame, type Framing, HEADER_BYTES } from './frame.js';

export interface StampedFrame extends AudioFrame {
  /** Only the first frame that starts in a PES packet has it. */
  stamp: Stamp | undefined;
  /** A sign that sound is missing before a frame that has a stamp. The stamp decides. */
  doubt: Gap | undefined;
}

/** Bytes are gathered up to the end of a PES packet, or up to this many. Frames are joined up to as many. */
const GATHERED_BYTES = 1 << 15;

export class FrameSplitter {
  /** Why the last frame that was skipped could not be read. */
  fault: DecodeError | undefined;
  private stream: AudioStream | undefined;
  private framing: Framing | undefined;
  private rest = NO_BYTES;
  private gathered: Uint8Array[] = [];
  private gatheredBytes = 0;
  /** Where in `rest` each PES packet starts. */
  private marks: { at: number; stamp: Stamp | undefined }[] = [];
  /** The last frame ended where `rest` starts. */
  private locked = false;
  private doubt: Gap | undefined;
  /** Where in the file the latest PES packet starts. */
  private position = 0;

  constructor(private readonly shared: SharedState) {}

  *push({ stream, position, starts, stamp, gap, payload }: Piece): Generator<StampedFrame> {
    const { codec, opusChannels } = stream as AudioStream;
    const changes = codec !== this.stream?.codec || opusChannels !== this.stream?.opusChannels;
    if (changes || stamp?.flagged || (gap && breaks(gap))) yield* this.split(true);
    else if (starts || this.gatheredBytes >= GATHERED_BYTES) yield* this.split(false);
    if (gap) this.doubt = gap.evidence === Evidence.Certain ? undefined : gap;
    this.position = position;
    if (changes) this.framing = framingOf(stream as AudioStream, this.shared);
    this.stream = stream as AudioStream;
    if (!this.framing || stream.scrambled) return;
    if (starts) {
      if (this.marks.at(-1)?.at === this.rest.length) this.marks.pop();
      this.marks.push({ at: this.rest.length, stamp });
    }
    if (payload.length) this.gathered.push(payload);
    this.gatheredBytes += payload.length;
  }

  /** With `ends`, nothing that comes later continues these bytes. */
  *split(ends: boolean): Generator<StampedFrame> {
    const { framing, marks } = this;
    const data = concatenate([this.rest, ...this.gathered]);
    this.gathered = [];
    this.gatheredBytes = 0;
    let at = 0;
    while (framing && at < data.length && (ends || at + HEADER_BYTES <= data.length)) {
      const size = this.sizeAt(framing, data, at, ends);
      if (size === undefined) break;
      if (this.locked && !size && !ends) {
        const { position } = this;
        const message = `a frame of sound is broken near byte ${position}`;
        this.doubt ??= { evidence: Evidence.IfTimeSkips, message, position };
      }
      this.locked = size > 0;
      while (marks.length > 1 && marks[1].at <= at) marks.shift();
      if (size) {
        const stamp = marks[0]?.at <= at ? marks.shift()?.stamp : undefined;
        const doubt = stamp && this.doubt;
        if (stamp) this.doubt = undefined;
        for (const [i, frame] of this.unpack(framing, data.slice(at, at + size)).entries())
          yield { ...frame, stamp: i ? undefined : stamp, doubt: i ? undefined : doubt };
      }
      at += size || 1;
    }
    this.rest = data.subarray(at);
    this.marks = ends ? [] : marks.map((mark) => ({ ...mark, at: mark.at - at }));
    this.locked &&= !ends;
  }

  /** The size of the packet at `at`, or 0 if there is none, or nothing if more bytes must come to tell. */
  private sizeAt(framing: Framing, data: Uint8Array, at: number, ends: boolean): number | undefined {
    let end = at + framing.sizeAt(data, at);
    // A frame that neither follows another nor starts a PES packet may be chance, unless another follows it.
    const trusted = this.locked || this.marks.some((mark) => mark.at === at);
    while (end > at && end <= data.length && (!trusted || framing.continuesAt)) {
      if (end + HEADER_BYTES > data.length) {
        if (ends || (end === data.length && !framing.continuesAt)) break;
        return undefined;
      }
      const next = framing.sizeAt(data, end);
      if (!next && !trusted) return 0;
      if (!next || !framing.continuesAt?.(data, end) || end - at > GATHERED_BYTES) break;
      end += next;
    }
    return end <= data.length ? end - at : ends ? 0 : undefined;
  }

  private unpack(framing: Framing, frame: Uint8Array): AudioFrame[] {
    try {
      return framing.unpack(frame);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      this.fault = error;
      return [];
    }
  }
}
