// Makes an audio track of an HLS rendition, or of the sound that is muxed with whichever variant is in use.

import { DecodeError } from '../../base/errors.js';
import type { Context } from '../context.js';
import type { AudioPacket, AudioSupport, AudioTrack } from '../media.js';
import { openAlone } from './piece.js';
import type { Rendition } from './rendition.js';
import { readRuns } from './runs.js';
import type { Timeline } from './timeline.js';
import { isLoss, type Step, walk } from './walk.js';
import { endOf } from './window.js';

/** Sound starts this many microseconds early, because its decoder needs what comes before. */
const PREROLL = 100_000;
/** Muxed sound may lie this many microseconds before or after the pictures of its segment. */
const MUXING_DELAY = 700_000;
/** Sound may start after the pictures, so it is looked for in this many segments. */
const SEARCHED_SEGMENTS = 3;

export interface AudioSource extends Pick<AudioTrack, 'language' | 'name'> {
  /** It is asked again after each segment. */
  rendition(): Rendition;
  /** Which of the rendition's audio tracks. */
  index: number;
}

function nameOf({ codec, sampleRate, numberOfChannels, description }: AudioDecoderConfig): string {
  return JSON.stringify([codec, sampleRate, numberOfChannels, description]);
}

export class HlsAudioTrack implements AudioTrack {
  readonly language: string | undefined;
  readonly name: string | undefined;
  /** The configuration that the caller was given. */
  private announced: string | undefined;

  constructor(
    private readonly source: AudioSource,
    private readonly timeline: Timeline,
    private readonly context: Context,
  ) {
    this.language = source.language;
    this.name = source.name;
  }

  async decoderConfig(): Promise<AudioSupport> {
    const { source, context } = this;
    let reason = 'the audio rendition has no sound that can be read';
    let searched = 0;
    try {
      for await (const step of walk(source.rendition(), {})) {
        if (step instanceof DecodeError) continue;
        const support = await (await openAlone(step, context)).audioTracks[source.index]?.decoderConfig();
        if (support?.config) this.announced = nameOf(support.config);
        if (support?.config || ++searched === SEARCHED_SEGMENTS) return support ?? { reason };
        reason = support?.reason ?? reason;
      }
    } catch (error) {
      if (!isLoss(error)) throw error;
      reason = error.message;
    }
    return { reason };
  }

  async *packets({ start }: { start?: number } = {}): AsyncGenerator<AudioPacket> {
    const { source, timeline, context } = this;
    let current = this.announced;
    /** Where the sound that has been given ends. */
    let end: number | undefined;
    /** Where the next rendition takes over. */
    let resume: number | undefined;

    async function* whileInUse(time: number | undefined): AsyncGenerator<Step, undefined> {
      const rendition = source.rendition();
      for await (const step of walk(rendition, { time })) {
        yield step;
        if (step instanceof DecodeError || source.rendition() === rendition) continue;
        resume = endOf(step.segment);
        return;
      }
    }

    let time = start === undefined ? start : start - PREROLL;
    do {
      // After a switch, the sound that the last rendition gave is dropped from this one.
      let given = end ?? -Infinity;
      /** The middle of the last run. */
      let middle: number | undefined;
      resume = undefined;
      yield* readRuns(whileInUse(time), context, async function* ({ audioTracks, untimed }, first) {
        const track = audioTracks[source.index];
        const { config } = (await track?.decoderConfig()) ?? {};
        if (!config) return;
        const name = nameOf(config);
        let shift = untimed ? first.segment.start : undefined;
        for await (const packet of track.packets()) {
          shift ??= await timeline.shiftOf(first, packet.timestamp, middle);
          const timestamp = packet.timestamp + shift;
          middle = Math.min(timestamp, (first.segment.start + timestamp) / 2);
          if (timestamp + packet.duration / 2 < given) continue;
          given = -Infinity;
          end = timestamp + packet.duration;
          const changed = current !== undefined && current !== name;
          current = name;
          yield changed ? { ...packet, timestamp, config } : { ...packet, timestamp };
        }
      });
      if (resume !== undefined) time = Math.min(end ?? Infinity, resume) - MUXING_DELAY;
    } while (resume !== undefined);
  }
}
