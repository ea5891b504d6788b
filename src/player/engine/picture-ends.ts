// Finds out whether a raw feed has paused at the end of a picture. The bytes alone show that only when the next picture
// begins, and a message may be cut anywhere, so the decoder's header thread is asked to parse the last slice.
import type { Lease } from '../../base/leases.js';
import { quiet } from '../../base/promises.js';
import type { RawNalUnit } from '../../bitstream/annex-b.js';
import { type CodecName, describeNal, isSuffix, NAL_HEADER_BYTES, startsPicture } from '../../bitstream/nal.js';
import { NalReader } from '../../bitstream/nal-reader.js';
import { isWholeSei } from '../../bitstream/sei.js';
import { PICTURE_END } from '../../container/raw-packets.js';
import { checkOptions, type DecoderOptions } from '../../decoder/options.js';
import { leaseRunner } from '../../decoder/resources.js';
import type { ControlInput } from '../../stream/control.js';
import type { ControlJob } from '../../workers/executor.js';
import type { Runner } from '../../workers/runner.js';

/** A feed that does not pause is passed to the header thread in batches of this size. */
const BATCH_BYTES = 1 << 20;
/** start_code_prefix_one_3bytes */
const START_CODE_BYTES = 3;
/** The last byte of filler data: rbsp_trailing_bits(). */
const TRAILING_BITS = 0x80;

/** Decoders number their streams on the header thread upwards from 1, so these go downwards. */
let lastStream = 0;

/** Follows one stream, from the first chunk that it is given. It throws if it cannot. */
class Probe {
  private readonly stream = --lastStream;
  private readonly settings: ControlJob['settings'];
  private readonly units: NalReader;
  private readonly runner: Promise<Lease<Runner>>;
  private codec: CodecName | undefined;
  private inputs: ControlInput[] = [];
  private unsent = 0;
  private size = 0;
  /** Where the first unit after the latest slice and its suffixes starts, once there is one. */
  private afterSlice: number | undefined;
  /** Where the latest picture starts, where the one that the header thread has open does, and the last that it ended. */
  private latest = Infinity;
  private open = -1;
  private ended = -1;

  constructor(options: DecoderOptions) {
    const limits = checkOptions(options);
    this.settings = {
      limits,
      strict: false,
      lowLatency: true,
      outputLayerSet: undefined,
      allLayers: false,
      grain: Infinity,
      laneGrain: Infinity,
      shares: 1,
      lanes: 1,
    };
    this.units = new NalReader(limits.maxNalUnitBytes);
    this.runner = quiet(leaseRunner(options));
  }

  /** Takes a chunk. If that ends in the first slice of a picture, returns where in it the picture before ends. */
  read(chunk: Uint8Array): number | undefined {
    const { units, size } = this;
    for (const unit of units.push(chunk)) {
      this.note(unit);
      const role = describeNal(units.codec, unit.bytes)?.role;
      if (role === 'slice') this.afterSlice = undefined;
      else if (!isSuffix(role)) this.afterSlice ??= unit.offset;
    }
    // A copy, because it moves to another thread.
    this.inputs.push({ kind: 'bytes', data: new Uint8Array(chunk) });
    this.unsent += chunk.length;
    this.size += chunk.length;
    const tail = units.peek(chunk.length);
    const info = tail && describeNal(units.codec, tail.bytes);
    if (!tail || info?.role !== 'slice' || info.layerId > 0 || !startsPicture(info, tail.bytes)) return undefined;
    const end = (this.afterSlice ?? tail.offset) - START_CODE_BYTES - size;
    return end >= 0 ? end : undefined;
  }

  /** If the feed `pauses` after the last chunk, tells whether all so far is whole pictures. */
  async endsPicture(pauses: boolean): Promise<boolean> {
    const tail = pauses ? this.units.peek() : undefined;
    const mayEnd = tail !== undefined && this.note(tail);
    if (mayEnd) this.inputs.push({ kind: 'pause' });
    if (mayEnd || this.unsent > BATCH_BYTES) await this.send();
    return mayEnd && this.ended >= this.latest;
  }

  close(): void {
    // Without settings, the header thread forgets the stream.
    const job = { stream: this.stream, settings: undefined, codec: undefined, inputs: [], maxTemporalId: 0 };
    quiet(this.runner.then((lease) => lease.value.run({ kind: 'control', job }).finally(() => lease.release())));
  }

  /** Returns whether a picture may end with the unit, as far as there is one. */
  private note({ bytes, offset }: RawNalUnit): boolean {
    const info = describeNal(this.units.codec, bytes);
    if (info && startsPicture(info, bytes)) this.latest = offset;
    if (info?.role === 'slice') return bytes.length > NAL_HEADER_BYTES;
    if (info?.role === 'suffix-sei') return isWholeSei(bytes);
    if (info?.role === 'filler') return bytes.at(-1) === TRAILING_BITS;
    return info?.role === 'end-of-sequence' || info?.role === 'end-of-bitstream';
  }

  private async send(): Promise<void> {
    const { stream, settings } = this;
    const runner = (await this.runner).value;
    this.unsent = 0;
    for (let more = true; more; ) {
      const job = { stream, settings, codec: this.codec, inputs: this.inputs.splice(0), maxTemporalId: Infinity };
      const { result } = await runner.run({ kind: 'control', job });
      for (const event of result.events) {
        if (event.kind === 'begin') this.open = event.origin.offset;
        else if (event.kind === 'end') this.ended = this.open;
        else if (event.kind === 'error') throw event.error;
      }
      if (result.codec && result.codec !== this.codec) await runner.load(result.codec);
      [this.codec, more] = [result.codec, result.more];
    }
  }
}

/** Whether the promise is still pending once the messages that have already arrived have been handled. */
function isPending(promise: Promise<unknown>): Promise<boolean> {
  const settled = (): boolean => false;
  return Promise.race([
    promise.then(settled, settled),
    new Promise<boolean>((resolve) => setTimeout(resolve, 0, true)),
  ]);
}

/** Passes the chunks on, and adds `PICTURE_END` wherever a picture is known to be whole sooner than the reader would know. */
export async function* withPictureEnds(
  chunks: AsyncGenerator<Uint8Array>,
  options: DecoderOptions,
): AsyncGenerator<Uint8Array> {
  let probe: Probe | undefined = new Probe(options);
  async function ask<T>(question: (probe: Probe) => T | Promise<T>): Promise<T | undefined> {
    try {
      return probe && (await question(probe));
    } catch (error) {
      // The decoder meets any fault of the stream too, and reports it. Here it only means that each picture waits for
      // the next. A worker that has died is replaced, and the new one takes over at the next SPS.
      probe?.close();
      probe = (error as { code?: string }).code === 'worker-failure' ? new Probe(options) : undefined;
      return undefined;
    }
  }
  try {
    for (let item = await chunks.next(); !item.done; ) {
      const next = quiet(chunks.next());
      const chunk = item.value;
      const end = await ask((probe) => probe.read(chunk));
      yield* end === undefined ? [chunk] : [chunk.subarray(0, end), PICTURE_END, chunk.subarray(end)];
      if (await ask(async (probe) => probe.endsPicture(await isPending(next)))) yield PICTURE_END;
      item = await next;
    }
  } finally {
    probe?.close();
  }
}
