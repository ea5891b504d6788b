// Plays pieces of decoded sound through Web Audio, and tells when they are heard. The transport decides when they play.
import { now } from '../../base/clock.js';
import { quiet } from '../../base/promises.js';
import type { AudioChunk } from './protocol.js';

/** A piece of sound that is ready to play. Times are in seconds. */
export interface Sound {
  readonly duration: number;
  /** Plays it from `offset` on, at `when` on the speaker's clock. The function that it returns stops it. */
  play(when: number, offset: number, rate: number): () => void;
}

/** A sound device. It has a clock of its own, in seconds, which drifts against the wall clock. */
export interface Speaker {
  readonly state: AudioContextState;
  /** It is suspended because the browser lets no sound start before the viewer has used the page. */
  readonly blocked: boolean;
  readonly sampleRate: number;
  /** The earliest time at which a sound can still be started. */
  readonly currentTime: number;
  /** The moment on the wall clock at which what plays at `when` comes out of the device. */
  heardAt(when: number): number;
  load(chunk: AudioChunk): Sound;
  setVolume(volume: number): void;
  resume(): void;
  close(): void;
}

/** `changed` is called whenever the speaker starts or stops running. */
export type OpenSpeaker = (sampleRate: number, volume: number, changed: () => void) => Speaker;

/** The context runs at the track's own sample rate, so that pieces join without being resampled one by one. */
export const openWebAudio: OpenSpeaker = (sampleRate, volume, changed) => {
  const context = new AudioContext({ sampleRate });
  const gain = new GainNode(context, { gain: volume });
  gain.connect(context.destination);
  context.onstatechange = changed;
  if (context.state === 'running') queueMicrotask(changed);
  return {
    sampleRate: context.sampleRate,
    get state() {
      return context.state;
    },
    get blocked() {
      return context.state === 'suspended' && navigator.userActivation?.hasBeenActive === false;
    },
    get currentTime() {
      return context.currentTime;
    },
    heardAt(when) {
      // The output's timestamp includes the device's latency, but it is zero until the device has played something.
      const { contextTime = 0, performanceTime } = context.getOutputTimestamp();
      return performanceTime
        ? performance.timeOrigin + performanceTime + 1000 * (when - contextTime)
        : now() + 1000 * (when - context.currentTime);
    },
    load: (chunk) => soundOf(chunk, gain),
    setVolume(level) {
      gain.gain.value = level;
    },
    resume: () => quiet(context.resume()),
    close() {
      context.onstatechange = null;
      quiet(context.close());
    },
  };
};

function soundOf({ sampleRate, channels }: AudioChunk, output: AudioNode): Sound {
  const buffer = new AudioBuffer({ sampleRate, numberOfChannels: channels.length, length: channels[0].length });
  for (const [channel, samples] of channels.entries()) buffer.copyToChannel(samples, channel);
  return {
    duration: buffer.duration,
    play(when, offset, playbackRate) {
      const node = new AudioBufferSourceNode(output.context, { buffer, playbackRate });
      node.connect(output);
      node.start(when, offset);
      return () => node.stop();
    },
  };
}
