// Reads one stream's headers in decoding order, on whichever thread it is put. Bytes or packets go in, and events come
// out that tell the decoder which pictures to parse, decode, output and release.

import { type DecodeError, invalid, locate, plainError, typedError } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { AnnexBSplitter, checkUnitSize, type RawNalUnit } from '../bitstream/annex-b.js';
import {
  type CodecName,
  codecOfSps,
  describeNal,
  isRandomAccess,
  type NalInfo,
  startsPicture,
} from '../bitstream/nal.js';
import { NalReader } from '../bitstream/nal-reader.js';
import { emptyInput, refuseAvc, refuseOtherFormats, SIGNATURE_BYTES } from '../bitstream/other-formats.js';
import { type Packet, splitPacket, type TrackConfig } from '../bitstream/packet.js';
import type { Codec, CodecStream } from '../codecs/common/codec.js';
import type { ParseJob } from '../codecs/common/jobs.js';
import { EarlyUnits } from './early-units.js';
import { type ControlEvent, Recorder } from './recorder.js';
import { SeiGatherer } from './sei-gatherer.js';
import { TemporalFilter } from './temporal.js';

export type ControlInput =
  | { kind: 'bytes'; data: Uint8Array }
  /** Holds for the packets after it. */
  | { kind: 'config'; config: TrackConfig }
  | ({ kind: 'packet' } & Omit<Packet, 'config'>)
  /**
   * - `pause`: no more input is there for now.
   * - `flush`: all pictures so far are to be output.
   * - `end`: the input is complete.
   * - `abort`: the input has failed, so its last NAL unit may be cut short and is not read.
   */
  | { kind: 'pause' | 'flush' | 'end' | 'abort' };

/** What the thread that runs a `Control` does for it. */
export interface ControlHost {
  /** Gives a codec that an earlier `ControlResult` asked for. The host must have loaded it since. */
  codec(name: CodecName): Codec;
  /** Divides the job of a whole slice between workers. */
  split(job: ParseJob): ParseJob[];
}

export interface ControlSettings {
  limits: Required<Limits>;
  strict: boolean;
  lowLatency: boolean;
  outputLayerSet: number | undefined;
  allLayers: boolean;
  /** The input is a track that a container's headers list, so the file is not empty even if the track is. */
  listed?: boolean;
}

export interface ControlResult {
  events: ControlEvent[];
  /** The next call needs this codec to be loaded. */
  codec: CodecName | undefined;
  /** Some input is left, for the next call. */
  more: boolean;
}

/** A call stops after this many pictures or events, which bounds how far headers run ahead. */
const MAX_PICTURES = 32;
const MAX_EVENTS = 4096;

export class Control {
  private readonly inputs: ControlInput[] = [];
  private readonly temporal = new TemporalFilter();
  private readonly recorder: Recorder;
  private readonly sei: SeiGatherer;
  private readonly steps = this.run();
  private reader: NalReader | undefined;
  private config: TrackConfig | undefined;
  private codec: CodecName | undefined;
  private stream: CodecStream | undefined;
  private early: EarlyUnits | undefined;
  private packetBytes = 0;
  /** An SPS has parsed, so the input is video. */
  private hasSps = false;
  /** No picture has begun since the start or a flush. Until a random access point, unreadable pictures are expected. */
  private joining = true;
  /** A unit that the next slice may need could not be read. A new SPS clears this, as all sets are then sent again. */
  private lostUnit = false;
  /** The first error that may be why no picture has begun since. It is thrown if the stream ends without one. */
  private obstacle: DecodeError | undefined;

  constructor(
    private readonly settings: ControlSettings,
    private readonly host: ControlHost,
  ) {
    this.recorder = new Recorder(settings.limits, this.temporal, host.split);
    this.sei = new SeiGatherer(this.recorder, settings.limits.maxSeiBytes);
  }

  /** Takes more input, reads as far as one call may, and returns the events since the last call. */
  push(inputs: ControlInput[], maxTemporalId: number): ControlResult {
    const { recorder } = this;
    for (const input of inputs) this.inputs.push(input);
    this.temporal.wanted = maxTemporalId;
    // Neither the first picture nor its output waits for later headers. That picture has ended once the second has begun.
    const last = recorder.pictures < 2 ? 2 : recorder.pictures + MAX_PICTURES;
    const { hasOutput } = recorder;
    const mayGoOn = (): boolean =>
      recorder.pictures < last && recorder.size < MAX_EVENTS && recorder.hasOutput === hasOutput;
    let step = this.steps.next();
    while (step.value === 'unit' && mayGoOn()) step = this.steps.next();
    const more = !step.done && step.value !== 'input';
    return { events: recorder.take(more && recorder.size < MAX_EVENTS), codec: this.codec, more };
  }

  /** The loop over all input. It yields after each unit, and whenever it must wait for a codec or for more input. */
  private *run(): Generator<'unit' | 'codec' | 'input', undefined> {
    try {
      for (;;) {
        const [input] = this.inputs.splice(0, 1);
        if (!input) yield 'input';
        else if (input.kind === 'bytes') {
          this.reader ??= new NalReader(this.settings.limits.maxNalUnitBytes);
          yield* this.readBytes(this.reader, this.reader.push(input.data));
        } else if (input.kind === 'config') yield* this.configure(input.config);
        else if (input.kind === 'packet') yield* this.readPacket(input);
        else if (input.kind === 'pause') this.reader && this.early?.pause(this.reader);
        else {
          if (input.kind === 'end' && this.reader) yield* this.readBytes(this.reader, this.reader.finish());
          this.flush();
          if (input.kind === 'flush') this.recorder.add({ kind: 'flushed' });
          else return input.kind === 'end' ? this.checkEnd() : undefined;
        }
      }
    } catch (error) {
      this.early = undefined;
      try {
        this.flush();
      } finally {
        this.recorder.add({ kind: 'error', error: plainError(error) });
      }
    }
  }

  private *open(codec: CodecName): Generator<'codec'> {
    this.flush();
    this.codec = codec;
    yield 'codec';
    const { outputLayerSet, allLayers, limits, lowLatency } = this.settings;
    this.stream = this.host.codec(codec).createStream(this.recorder, {
      outputLayerSet,
      allLayers,
      maxLayers: limits.maxLayers,
    });
    if (lowLatency && this.reader) this.early = new EarlyUnits(codec, this.stream, (unit) => this.readUnit(unit));
  }

  private *readBytes(reader: NalReader, units: Iterable<RawNalUnit>): Generator<'unit' | 'codec'> {
    for (const unit of units) {
      if (reader.codec !== this.codec) yield* this.open(reader.codec);
      if (this.early) this.early.push(unit);
      else this.readUnit(unit);
      yield 'unit';
    }
  }

  private *configure(config: TrackConfig): Generator<'codec'> {
    if (config.codec !== this.codec) yield* this.open(config.codec);
    this.config = config;
    for (const bytes of config.parameterSets) this.readUnit({ bytes: bytes.slice(), offset: this.packetBytes });
    this.sei.declare();
  }

  private *readPacket({
    data,
    timestamp,
    duration,
    discontinuity,
  }: ControlInput & { kind: 'packet' }): Generator<'unit'> {
    const start = this.packetBytes;
    this.packetBytes += data.length;
    const config = this.config as TrackConfig;
    if (start === 0 && config.lengthSize === 0) this.refuseForeignPacket(data);
    // A packet may hold any number of units, so they are taken one at a time.
    const units = splitPacket({ data, config });
    for (;;) {
      const bytes = this.attempt(start, undefined, () => units.next().value);
      if (!bytes) break;
      // Each unit gets a buffer of its own, because a slice's buffer is transferred to the worker that parses it.
      const inPlace = bytes.buffer === data.buffer;
      const offset = inPlace ? start + bytes.byteOffset : start;
      checkUnitSize(bytes.length, this.settings.limits.maxNalUnitBytes, offset);
      this.readUnit({ bytes: inPlace ? bytes.slice() : bytes, offset }, { timestamp, duration, discontinuity });
      if (this.recorder.size >= MAX_EVENTS) yield 'unit';
    }
    this.attempt(start, undefined, () => this.stream?.endPicture());
    yield 'unit';
  }

  /** The units before an SPS of H.264 would be taken for damage, so the first packet is searched before it is read. */
  private refuseForeignPacket(data: Uint8Array): void {
    if (data[0] !== 0) refuseOtherFormats(data);
    const splitter = new AnnexBSplitter(Infinity);
    for (const { bytes } of splitter.push(data.subarray(0, SIGNATURE_BYTES))) {
      if (codecOfSps(bytes)) return;
      refuseAvc(bytes);
    }
  }

  private readUnit({ bytes, offset }: RawNalUnit, times?: Omit<Packet, 'data' | 'config'>): void {
    const { recorder, stream, sei } = this;
    const unit = describeNal(this.codec as CodecName, bytes);
    recorder.unit = unit;
    recorder.origin = { offset, ...times };
    const { pictures } = recorder;
    if (!this.hasSps) refuseAvc(bytes);
    this.attempt(offset, unit, () => {
      if (!unit) invalid('the NAL unit header is damaged');
      if (this.temporal.keeps(unit, bytes)) {
        sei.read(unit, bytes);
        const size = bytes.length;
        stream?.push(bytes);
        this.hasSps ||= unit.role === 'sps';
        if (unit.role === 'slice' && recorder.open) recorder.open.bytes += size;
        recorder.checkCounts();
        if (unit.role === 'slice' && recorder.open) recorder.open.afterLoss ||= this.lostUnit;
        if (unit.role === 'sps' || (unit.role === 'slice' && recorder.open)) this.lostUnit = false;
      } else if (startsPicture(unit, bytes)) stream?.endPicture();
    });
    if (unit?.role === 'slice') sei.afterSlice(unit);
    if (recorder.pictures > pictures) [this.joining, this.obstacle] = [false, undefined];
  }

  private attempt<T>(offset: number, unit: NalInfo | undefined, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.lose(error, offset, unit);
      return undefined;
    }
  }

  /** Reports a unit that could not be read, or throws if decoding cannot go on without it. */
  private lose(cause: unknown, offset: number, unit: NalInfo | undefined): void {
    const { recorder, settings } = this;
    const picture = recorder.pictures - (recorder.open ? 1 : 0);
    const error = locate(typedError(cause), `NAL unit at byte ${offset}`, { offset, picture });
    const unsupported = error.code === 'unsupported';
    // An unsupported feature is fatal only before the first picture. After it, a flipped bit is as likely a cause, and
    // a live stream must recover from that.
    if (error.code === 'limit-exceeded' || (unsupported && recorder.pictures === 0)) throw error;
    const ofPicture = unit?.role === 'slice' || unit?.role === 'picture-header';
    if (unsupported || recorder.pictures === 0) this.obstacle ??= error;
    if (this.joining && ofPicture && !isRandomAccess(unit.picture)) return;
    if (settings.strict) throw error;
    this.lostUnit ||= !ofPicture;
    recorder.add({ kind: 'damage', error: plainError(error) });
  }

  private flush(): void {
    this.early?.release();
    this.stream?.flush();
    this.joining = true;
  }

  private checkEnd(): undefined {
    const refusal = this.hasSps || this.obstacle?.code === 'unsupported' ? undefined : this.reader?.refusal;
    if (refusal) throw refusal;
    if (this.obstacle) throw this.obstacle;
    if (!this.codec && this.settings.listed)
      invalid('the file lists a video track, but has none of its pictures: it is cut short, or nothing was recorded');
    if (!this.codec) throw emptyInput();
    if (this.recorder.pictures === 0) invalid('the stream has no picture at which decoding can start');
    const { outputLayerSet } = this.settings;
    if (this.codec === 'hevc' && outputLayerSet && !this.recorder.hasOutput)
      invalid(`the stream has no picture of output layer set ${outputLayerSet}: a remuxer may have dropped its layer`);
  }
}
