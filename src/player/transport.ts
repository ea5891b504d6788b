import { now } from '../base/clock.js';
import { type AudioChunk, type ClockState, timeAt } from './protocol.js';

/** In seconds: the notice that the audio thread needs. */
const START_LEAD = 0.04;
/** Sound that is this near to following on, in seconds, does so exactly. */
const SEAM = 0.003;

/** A player's clock, and its sound. While sound plays, the clock follows what is heard. */
export class Transport {
  clock: ClockState = { time: 0, at: 0, rate: 0 };
  private audio: { context: AudioContext; gain: GainNode } | undefined;
  /** When `time` sounds, on the context's clock. Absent while nothing does. */
  private anchor: { time: number; when: number } | undefined;
  private chunks: { timestamp: number; buffer: AudioBuffer; node?: AudioBufferSourceNode }[] = [];
  private nextWhen = 0;
  private level = 1;

  constructor(private readonly onClock: (clock: ClockState) => void) {}

  get time(): number {
    return timeAt(this.clock, now());
  }

  /** The browser does not let sound start before the viewer has used the page. */
  get blocked(): boolean {
    return (
      this.clock.rate > 0 &&
      this.audio?.context.state === 'suspended' &&
      navigator.userActivation?.hasBeenActive === false
    );
  }

  set volume(level: number) {
    this.level = level;
    if (this.audio) this.audio.gain.gain.value = level;
  }

  /** A rate of 0 stops it. */
  set(rate: number, time = this.time): void {
    for (const chunk of this.chunks) {
      chunk.node?.stop();
      chunk.node = undefined;
    }
    this.anchor = undefined;
    this.clock = { time, at: now(), rate };
    const context = this.audio?.context;
    if (rate > 0 && context?.state === 'running') {
      this.anchor = { time, when: context.currentTime + START_LEAD };
      for (const chunk of this.chunks) this.schedule(chunk);
    } else if (rate > 0) context?.resume().catch(() => {});
    this.follow(true);
  }

  /** To be called several times a second. */
  follow(changed = false): void {
    const { anchor, clock, audio } = this;
    const heard = this.time - 1e6;
    this.chunks = this.chunks.filter(({ timestamp, buffer }) => timestamp + 1e6 * buffer.duration > heard);
    if (anchor && audio) {
      const { contextTime = 0, performanceTime } = audio.context.getOutputTimestamp();
      const at = performanceTime
        ? performance.timeOrigin + performanceTime + 1000 * (anchor.when - contextTime)
        : now() + 1000 * (anchor.when - audio.context.currentTime);
      if (changed || Math.abs(at - clock.at) > 3) this.clock = { time: anchor.time, at, rate: clock.rate };
    } else if (clock.rate > 0 && audio?.context.state === 'suspended' && !this.blocked)
      audio.context.resume().catch(() => {});
    if (changed || this.clock !== clock) this.onClock(this.clock);
  }

  add({ timestamp, sampleRate, channels }: AudioChunk): void {
    if (!channels[0]?.length) return;
    this.audio ??= this.openAudio(sampleRate);
    const buffer = new AudioBuffer({ sampleRate, numberOfChannels: channels.length, length: channels[0].length });
    for (const [channel, samples] of channels.entries()) buffer.copyToChannel(samples, channel);
    const chunk = { timestamp, buffer };
    this.chunks.push(chunk);
    this.schedule(chunk);
  }

  dropSound(): void {
    for (const { node } of this.chunks.splice(0)) node?.stop();
  }

  close(): void {
    this.dropSound();
    if (this.audio) this.audio.context.onstatechange = null;
    this.audio?.context.close().catch(() => {});
  }

  /** At the track's own rate, pieces join without resampling. */
  private openAudio(sampleRate: number): NonNullable<Transport['audio']> {
    const context = new AudioContext({ sampleRate });
    const gain = new GainNode(context, { gain: this.level });
    gain.connect(context.destination);
    context.onstatechange = () => this.set(this.clock.rate);
    if (context.state === 'running') queueMicrotask(() => this.set(this.clock.rate));
    return { context, gain };
  }

  private schedule(chunk: Transport['chunks'][0]): void {
    const { anchor, audio } = this;
    if (!anchor || !audio) return;
    const { context, gain } = audio;
    const { rate } = this.clock;
    const { buffer, timestamp } = chunk;
    const exact = anchor.when + (timestamp - anchor.time) / 1e6 / rate;
    const when =
      Math.abs(exact - this.nextWhen) < SEAM
        ? this.nextWhen
        : Math.round(exact * context.sampleRate) / context.sampleRate;
    this.nextWhen = when + buffer.duration / rate;
    const start = Math.max(when, anchor.when, context.currentTime);
    if (start >= this.nextWhen) return;
    chunk.node = new AudioBufferSourceNode(context, { buffer, playbackRate: rate });
    chunk.node.connect(gain);
    chunk.node.start(start, (start - when) * rate);
  }
}
