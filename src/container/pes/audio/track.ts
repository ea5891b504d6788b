// Reads one audio stream of a multiplex as packets for WebCodecs, on the timeline of its programme.

import { DecodeError } from '../../../base/errors.js';
import type { Context } from '../../context.js';
import type { AudioPacket, AudioSupport, AudioTrack } from '../../media.js';
import { type AudioStream, Evidence } from '../multiplex.js';
import { microseconds, ticksOf } from '../timeline.js';
import { damageOf, type TimedStream } from '../video.js';
import type { SharedState } from './codecs.js';
import { FrameSplitter } from './splitter.js';
import { AudioTimer, INTERLEAVE_TICKS, type TimedFrame } from './timer.js';

/** After a seek, audio starts this many microseconds early, because its decoder needs what comes before. */
const PREROLL = 100_000;
/** The first frame is looked for in this many bytes. */
const SEARCHED_BYTES = 8 << 20;

const keyOf = ({ codec, sampleRate, numberOfChannels, description }: AudioDecoderConfig): string =>
  `${codec} ${sampleRate} ${numberOfChannels} ${description}`;

export class SoundTrack {
  readonly track: AudioTrack;
  private readonly shared: SharedState = {};
  private support: AudioSupport | undefined;

  /** `leader` is the stream that makes the timeline, and `origin` gives the time that becomes 0. */
  constructor(
    private readonly stream: AudioStream,
    private readonly leader: TimedStream,
    private readonly origin: () => Promise<number>,
    private readonly context: Context,
  ) {
    this.track = {
      language: stream.language,
      name: undefined,
      decoderConfig: () => this.decoderConfig(),
      packets: ({ start } = {}) => this.packets(start),
    };
  }

  /** When the sound ends, if it reaches near to `time`, the end of the pictures. */
  async endAfter(time: number): Promise<number | undefined> {
    if (!this.stream.codec || this.stream.silent) return undefined;
    const origin = await this.origin();
    let end: number | undefined;
    const from = await this.leader.placeOf(origin + ticksOf(time) - INTERLEAVE_TICKS);
    for await (const { pts, seconds } of this.frames(from, () => {})) end = microseconds(pts - origin) + 1e6 * seconds;
    return end && Math.round(end);
  }

  private async decoderConfig(): Promise<AudioSupport> {
    this.support ??= await this.findConfig();
    return this.support;
  }

  private async findConfig(): Promise<AudioSupport> {
    const { stream } = this;
    if (stream.scrambled) return { reason: 'the audio is encrypted' };
    if (!stream.codec) return { reason: `the audio codec is ${stream.name}, which WebCodecs does not decode` };
    const splitter = new FrameSplitter(this.shared);
    for await (const pieces of this.leader.multiplex.pieces([stream], 0, SEARCHED_BYTES)) {
      for (const piece of pieces) for (const { config } of splitter.push(piece)) return { config };
      for (const { config } of splitter.split(false)) return { config };
    }
    for (const { config } of splitter.split(true)) return { config };
    return { reason: splitter.fault?.message ?? `the audio has no ${stream.name} frame near the start of the file` };
  }

  private async *packets(start: number | undefined): AsyncGenerator<AudioPacket> {
    const origin = await this.origin();
    const { leader } = this;
    const { config: first } = await this.decoderConfig();
    let key = first && keyOf(first);
    const earliest = start === undefined ? -Infinity : start - PREROLL;
    const seeks = start !== undefined && leader.reader.seekable;
    const from = seeks ? await leader.placeOf(origin + ticksOf(earliest) - INTERLEAVE_TICKS) : 0;
    let started = start === undefined;
    const report = (damage: DecodeError): void => void (started && this.context.warn(damage));
    for await (const { data, pts, seconds, config, gap } of this.frames(from, report)) {
      if (gap) report(damageOf(gap));
      const [timestamp, duration] = [microseconds(pts - origin), Math.round(1e6 * seconds)];
      started ||= timestamp + duration > earliest;
      if (!started) continue;
      const before = key;
      key = keyOf(config);
      yield { data, timestamp, duration, ...(key !== before && { config }) };
    }
  }

  /** It reads the pictures beside the sound, since they show where the clock starts again. */
  private async *frames(from: number, report: (damage: DecodeError) => void): AsyncGenerator<TimedFrame> {
    const { leader, stream } = this;
    const wanted = leader.stream === stream ? [stream] : [leader.stream, stream];
    const reading = leader.reading(from);
    const splitter = new FrameSplitter(this.shared);
    const timer = new AudioTimer(leader.timeline);
    let skipped: AudioStream | undefined;
    for await (const pieces of leader.multiplex.pieces(wanted, from)) {
      for (const piece of pieces) {
        if (piece.slot === 0) reading.push(piece);
        if (piece.slot !== wanted.length - 1) continue;
        if (piece.gap?.evidence === Evidence.Certain) report(damageOf(piece.gap));
        if ((!piece.stream.codec || piece.stream.scrambled) && piece.stream !== skipped) {
          skipped = piece.stream as AudioStream;
          const what = skipped.scrambled ? 'encrypted audio' : `audio in ${skipped.name}`;
          report(new DecodeError('unsupported', `${what} is left out`));
        }
        for (const frame of splitter.push(piece)) timer.push(frame);
        if (piece.starts) for (const picture of reading.drain()) timer.see(picture);
        yield* timer.drain(false);
      }
      for (const picture of reading.drain()) timer.see(picture);
      yield* timer.drain(false);
      if (splitter.fault) report(splitter.fault);
      splitter.fault = undefined;
    }
    for (const frame of splitter.split(true)) timer.push(frame);
    if (splitter.fault) report(splitter.fault);
    for (const picture of reading.finish()) timer.see(picture);
    yield* timer.drain(true);
  }
}
