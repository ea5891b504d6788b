// Cuts a raw byte stream into packets of one access unit each. They have no times.

import { DEFAULT_LIMITS } from '../base/limits.js';
import { AnnexBSplitter, type RawNalUnit, withStartCodes } from '../bitstream/annex-b.js';
import type { Coded, CodedConfig, NalCodec } from '../bitstream/any-codec.js';
import { codecOfSps, NAL_HEADER_BYTES } from '../bitstream/nal.js';
import { NalReader } from '../bitstream/nal-reader.js';
import { isAvcSps } from '../bitstream/other-formats.js';
import { type AccessUnit, AccessUnits } from './access-units.js';
import type { Context } from './context.js';

/** Reads as `NalReader` does, but takes a stream whose first SPS is of H.264, from that SPS on. */
class AnyNalReader {
  private readonly own = new NalReader(DEFAULT_LIMITS.maxNalUnitBytes);
  private readonly splitter = new AnnexBSplitter(DEFAULT_LIMITS.maxNalUnitBytes);
  /** It is undefined until the first SPS has come. */
  private isAvc: boolean | undefined;

  get codec(): NalCodec {
    return this.isAvc ? 'avc' : this.own.codec;
  }

  push(chunk: Uint8Array): Iterable<RawNalUnit> {
    const units = this.isAvc === false ? [] : this.fromFirstSps([...this.splitter.push(chunk)]);
    return this.isAvc ? units : this.own.push(chunk);
  }

  finish(): Iterable<RawNalUnit> {
    return this.isAvc ? this.splitter.flush() : this.own.finish();
  }

  peek(): RawNalUnit | undefined {
    return this.isAvc ? this.splitter.peek() : this.own.peek();
  }

  private fromFirstSps(units: RawNalUnit[]): RawNalUnit[] {
    if (this.isAvc) return units;
    const first = units.findIndex(({ bytes }) => isAvcSps(bytes) || codecOfSps(bytes));
    if (first >= 0) this.isAvc = isAvcSps(units[first].bytes);
    return units.slice(first);
  }
}

/** Among the chunks, it says that the picture so far is whole, so that it need not wait for the next to begin. */
export const PICTURE_END = new Uint8Array(0);

export async function* rawPackets(
  chunks: AsyncIterable<Uint8Array>,
  context: Pick<Context, 'browserCodecs' | 'maxSpoolBytes'>,
): AsyncGenerator<Coded> {
  const nals = context.browserCodecs ? new AnyNalReader() : new NalReader(DEFAULT_LIMITS.maxNalUnitBytes);
  let grouping: { units: AccessUnits; config: CodedConfig } | undefined;
  /** Enough of the unit that is still arriving has been seen to tell whether it starts a picture. */
  let peeked = false;
  function* packetOf(unit: AccessUnit | undefined): Generator<Coded> {
    if (!unit || !grouping) return;
    const data = withStartCodes(unit.units.map(({ bytes }) => bytes));
    yield { data, config: grouping.config, timestamp: undefined, duration: undefined };
  }
  function* group(units: Iterable<RawNalUnit>): Generator<Coded> {
    for (const unit of units) {
      peeked = false;
      // A stream of the other codec may follow.
      if (grouping && grouping.config.codec !== nals.codec) {
        yield* packetOf(grouping.units.flush());
        grouping = undefined;
      }
      grouping ??= {
        units: new AccessUnits(nals.codec, context.maxSpoolBytes),
        config: { codec: nals.codec, lengthSize: 0, parameterSets: [] },
      };
      yield* packetOf(grouping.units.push(unit));
    }
  }
  let read = 0;
  for await (const chunk of chunks) {
    if (chunk === PICTURE_END && grouping) {
      yield* group(nals.finish());
      yield* packetOf(grouping.units.flush());
    } else yield* group(nals.push(chunk));
    // A feed's picture need not wait until all of the next has come.
    const next = peeked ? undefined : nals.peek();
    if (next && next.bytes.length > NAL_HEADER_BYTES) {
      peeked = true;
      yield* packetOf(grouping?.units.endBefore(next.bytes));
    }
    read += chunk.length;
    grouping?.units.checkSize(read);
  }
  yield* group(nals.finish());
  yield* packetOf(grouping?.units.flush());
}
