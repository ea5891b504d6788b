// Turns the batches of a track into segments for Media Source. It decodes what the browser cannot take, and lays the
// packets end to end, because a browser plays them so whatever their times say.
import type { AudioCodec } from 'mediabunny';
import { DecodeError } from '../../base/errors.js';
import { wrapAsFlac } from './flac.js';
import { codecOf, isRareVariant, measurer, typesOf, withPlainLayout } from './formats.js';
import { asMatroska, mux } from './muxing.js';
import { decodePcm, isPcm, type Samples } from './pcm.js';
import type { Batch, SoundPacket } from './protocol.js';
import type { Segment } from './speaker.js';
import { decodeWithWebCodecs, webCodecsDecodes } from './webcodecs.js';

/** Sound may be this far from its stated time. Beyond that, a gap is left or packets are dropped. */
const SLACK = 60_000;
/** How many packets a decoder needs to settle. */
const SETTLING = 2;
const FLAC = { codec: 'flac', sampleRate: 48_000, numberOfChannels: 2 };

const keyOf = ({ codec, sampleRate, numberOfChannels, description }: AudioDecoderConfig): string =>
  `${codec} ${sampleRate} ${numberOfChannels} ${description}`;

export class Packer {
  /** Where the last packet was laid to end. */
  private end = -Infinity;
  /** Packets are being dropped, until their times have caught up with that end. */
  private overlaps = false;
  private format: { key: string; measure(packet: SoundPacket): number } | undefined;
  /** The configuration whose header was given last. */
  private announced: string | undefined;
  private tail: { key: string; packets: SoundPacket[] } | undefined;

  /** The media time `origin` becomes 0 in the segments. `takes` tells whether Media Source takes a type. */
  constructor(
    private readonly origin: number,
    private readonly takes: (type: string) => boolean,
  ) {}

  /** Throws the reason why sound of this configuration cannot be played, if it cannot. */
  async check(config: AudioDecoderConfig): Promise<void> {
    await this.decoderOf({ config, packets: [] });
  }

  /** It must not be called again before it has finished. */
  async pack(given: Batch): Promise<Segment[]> {
    const batch = withPlainLayout(given);
    const decode = await this.decoderOf(batch);
    const batches = decode ? (await decode(batch)).map(wrapAsFlac) : [batch];
    const segments = [];
    for (const laid of this.lay(batches, decode !== undefined)) segments.push(await this.segmentOf(laid));
    return segments;
  }

  private typeOf(config: AudioDecoderConfig): string | undefined {
    return typesOf(config).find(this.takes);
  }

  /** Gives nothing for a batch that Media Source takes as it is. */
  private async decoderOf(batch: Batch): Promise<((batch: Batch) => Promise<Samples[]>) | undefined> {
    const { config } = batch;
    const isTaken = this.typeOf(config) !== undefined;
    if (isTaken && !isRareVariant(batch)) return undefined;
    const refusal = `this browser cannot play the audio codec ${config.codec}`;
    if (!this.typeOf(FLAC)) throw new DecodeError('unsupported', refusal);
    if (isPcm(config.codec))
      return async ({ packets }) => packets.map(({ data, timestamp }) => decodePcm(config, data, timestamp));
    if (await webCodecsDecodes(config)) return this.overlapping(decodeWithWebCodecs);
    if (isTaken) return undefined;
    if (!/c-3$/.test(config.codec)) throw new DecodeError('unsupported', refusal);
    const ac3 = await import('./ac3.js').catch(() => undefined);
    if (!ac3 || !(await ac3.loadAc3()))
      throw new DecodeError('unsupported', `${refusal}, and the site does not provide @mediabunny/ac3`);
    return this.overlapping(async (each) => ac3.decodeAc3(await asMatroska(each, codecOf(config) as AudioCodec)));
  }

  /** Each batch has a decoder of its own, which first decodes the end of the batch before, so that the two join. */
  private overlapping(decode: (batch: Batch) => Promise<Omit<Samples, 'timestamp'>[]>) {
    return async ({ config, packets }: Batch): Promise<Samples[]> => {
      const before = keyOf(config) === this.tail?.key ? this.tail.packets : [];
      const all = [...before, ...packets].map((packet, index) => ({ ...packet, timestamp: 1e6 * index }));
      this.tail = { key: keyOf(config), packets: all.slice(-SETTLING) };
      const decoded = (await decode({ config, packets: all })).slice(-packets.length);
      return decoded.map((samples, index) => ({ ...samples, timestamp: packets[index].timestamp }));
    };
  }

  /** Gives batches that have no gap inside. With `exact`, the packets' durations can be trusted. */
  private lay(batches: Batch[], exact: boolean): Batch[] {
    const laid: Batch[] = [];
    for (const { config, packets } of batches) {
      const key = keyOf(config);
      let joins = key === this.format?.key && laid.length > 0;
      if (key !== this.format?.key) this.format = { key, measure: measurer(config) };
      for (const packet of packets) {
        const duration = exact ? packet.duration : this.format.measure(packet);
        this.overlaps = packet.timestamp < this.end - (this.overlaps ? duration / 2 : SLACK);
        if (this.overlaps || packet.timestamp < this.origin || !packet.data.length) continue;
        if (packet.timestamp > this.end + SLACK) [this.end, joins] = [packet.timestamp, false];
        if (!joins) laid.push({ config, packets: [] });
        laid[laid.length - 1].packets.push({ data: packet.data, timestamp: this.end, duration });
        [this.end, joins] = [this.end + duration, true];
      }
    }
    return laid;
  }

  private async segmentOf({ config, packets }: Batch): Promise<Segment> {
    const [type, key, last] = [this.typeOf(config) as string, keyOf(config), packets[packets.length - 1]];
    const shifted = packets.map((packet) => ({ ...packet, timestamp: packet.timestamp - this.origin }));
    const { header, media } = await mux({ config, packets: shifted }, codecOf(config) as AudioCodec, type);
    const parts = key !== this.announced && header.length ? [header, media] : [media];
    this.announced = key;
    return { type, parts, start: packets[0].timestamp, end: last.timestamp + last.duration };
  }
}
