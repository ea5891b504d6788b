// Cuts latency by finding where a NAL unit or a picture ends before the next one has begun. A byte stream shows that
// only by what follows, so whenever the input pauses the codec is asked instead.

import type { RawNalUnit } from '../bitstream/annex-b.js';
import { type CodecName, describeNal, type NalRole, startsPicture } from '../bitstream/nal.js';
import type { NalReader } from '../bitstream/nal-reader.js';
import { isWholeSei } from '../bitstream/sei.js';
import type { CodecStream } from '../codecs/common/codec.js';

const AFTER_A_SLICE: (NalRole | undefined)[] = ['suffix-sei', 'suffix-aps', 'filler'];
const MAX_HELD = 16;
/** Each pause copies and parses all of a unit so far, so a longer one waits for the next start code. */
const MAX_PROBED_BYTES = 4 << 20;

/** Asking the codec costs a second parse of a slice, so the latest slice is held until the input pauses or goes on. */
export class EarlyUnits {
  /** A slice, and the suffix units after it. */
  private held: RawNalUnit[] = [];

  constructor(
    private readonly codec: CodecName,
    private readonly stream: CodecStream,
    private readonly deliver: (unit: RawNalUnit) => void,
  ) {}

  push(unit: RawNalUnit): void {
    const role = describeNal(this.codec, unit.bytes)?.role;
    const room = this.held.length < MAX_HELD && unit.bytes.length <= MAX_PROBED_BYTES;
    const follows = AFTER_A_SLICE.includes(role) && this.held.length > 0 && room;
    if (!follows) this.release();
    if (follows || role === 'slice') this.held.push(unit);
    else this.deliver(unit);
  }

  release(): void {
    for (const unit of this.held.splice(0)) this.deliver(unit);
  }

  /** Called when no more bytes are there for now. It delivers what is whole, and ends the picture if that is whole. */
  pause(reader: NalReader): void {
    const tail = reader.peek(MAX_PROBED_BYTES);
    const info = tail && describeNal(this.codec, tail.bytes);
    if (tail && info?.role === 'slice') {
      this.release();
      if (startsPicture(info, tail.bytes)) this.stream.endPicture();
      const verdict = this.stream.probe?.(tail.bytes) ?? 'partial';
      if (verdict === 'partial') return;
      reader.drop();
      this.deliver(tail);
      if (verdict === 'picture') this.stream.endPicture();
      return;
    }
    if (tail && info?.role === 'suffix-sei' && isWholeSei(tail.bytes)) {
      reader.drop();
      this.push(tail);
    }
    const [slice] = this.held;
    const first = slice && describeNal(this.codec, slice.bytes);
    if (!first) return;
    if (startsPicture(first, slice.bytes)) this.stream.endPicture();
    const verdict = this.stream.probe?.(slice.bytes);
    this.release();
    if (verdict === 'picture') this.stream.endPicture();
  }
}
