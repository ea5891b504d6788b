// Chooses among the renditions of an HLS stream by bandwidth and decoding speed, and joins their packets into one
// stream. Any other media counts as one rendition.
import { isSupportedNatively } from '../../base/platform/native.js';
import { quiet } from '../../base/promises.js';
import { type AnyCodec, type Coded, isOwnCodec, kindOf } from '../../bitstream/any-codec.js';
import type { AnyMedia, AnyTrack } from '../../container/any-media.js';
import { configOfTrack, noDecoderFor } from './native-config.js';
import { isEntryPoint, lastIdrTime } from './packets.js';

/** The share of the measured bandwidth and decoding speed that a rendition may need. */
const MARGIN = 0.8;
/** Pictures of two renditions whose times are within this many microseconds are the same picture. */
const SAME_TIME = 1000;
/** The factor by which the estimate of the decoder's speed may rise with one measurement. */
const MAX_RISE = 1.02;
/** This many measurements after a change of codec are ignored: they hold the last decoder's work and the start-up. */
const UNSETTLED = 2;

export interface RenditionInfo {
  /** Its place among the media's video tracks, as in `stats.rendition`. */
  index: number;
  width: number | undefined;
  height: number | undefined;
  bitrate: number | undefined;
  codec: string | undefined;
}

export interface Switched extends Coded {
  /** Decoding starts afresh at this packet, and the pictures up to this time have come from another rendition. */
  shownTo?: number;
}

/** A rendition that is being read, and its next packet. */
interface Reading {
  track: AnyTrack;
  source: AsyncGenerator<Coded>;
  packet: Switched | undefined;
}

export class Renditions {
  current: AnyTrack;
  /** Resolves when the browser has said which renditions it decodes. It rejects if none can be played. */
  readonly ready: Promise<void>;
  /** The browser's decoder of H.264 has failed to start in an open GOP, so reading starts only at IDR pictures. */
  needsIdr = false;
  /** Luma samples a second that each codec's decoder has shown it can do, and frames a second that playing needs. */
  private readonly speeds = new Map<AnyCodec | undefined, number>();
  private frameRate = 30;
  private unsettled = 0;
  /** Those that can be played, by rising bandwidth. */
  private tracks: AnyTrack[] = [];
  private selected: AnyTrack | undefined;

  /** Unless it `mixes`, renditions that only the browser decodes are left out where there are others. */
  constructor(
    private readonly media: AnyMedia,
    mixes: boolean,
  ) {
    this.current = media.videoTrack();
    this.ready = quiet(this.findPlayable(mixes));
  }

  describe(): RenditionInfo[] {
    return this.tracks.map((track) => {
      const { width, height, bandwidth: bitrate, codecString: codec } = track;
      return { index: this.media.videoTracks.indexOf(track), width, height, bitrate, codec };
    });
  }

  /**
   * Keeps to one rendition from the next entry point or the next call of `packets` on, or without an index chooses
   * again by itself. Returns whether another rendition is being read than the one selected.
   */
  select(index: number | undefined): boolean {
    this.selected = this.tracks.find((track) => track === this.media.videoTracks[index ?? -1]);
    return this.selected !== undefined && this.selected !== this.current;
  }

  /** The estimate falls at once and rises slowly, so that a rendition that was too heavy is not soon tried again. */
  measured(samplesPerSecond: number, frameRate: number): void {
    const { codec } = this.current;
    this.frameRate = frameRate;
    if (this.unsettled) this.unsettled--;
    else this.speeds.set(codec, Math.min(samplesPerSecond, MAX_RISE * (this.speeds.get(codec) ?? Infinity)));
  }

  /** Stops using a codec that cannot be decoded, if there is another. Returns whether there is. */
  giveUp(codec: AnyCodec): boolean {
    const others = this.tracks.filter((track) => track.codec !== codec);
    if (!others.length || others.length === this.tracks.length) return false;
    this.tracks = others;
    if (this.selected?.codec === codec) this.selected = undefined;
    if (this.current.codec === codec) this.current = others[0];
    return true;
  }

  /** No picture is lost at a switch, or shown twice. */
  async *packets(start: number | undefined): AsyncGenerator<Switched> {
    await this.ready;
    const { selected, current } = this;
    const chosen = selected && selected !== current ? await this.tryToRead(selected, start) : undefined;
    let reading = chosen ?? (await this.read(current, start));
    let latest: number | undefined;
    try {
      if (chosen) this.turnTo(chosen.track);
      while (reading.packet) {
        // The first packet never switches, because its segment has already been fetched.
        const other = latest === undefined ? undefined : await this.switchAt(reading.packet, latest);
        if (other) {
          quiet(reading.source.return(undefined));
          reading = other;
          this.turnTo(other.track);
        }
        const packet = reading.packet as Switched;
        latest = Math.max(latest ?? -Infinity, packet.timestamp ?? 0);
        yield packet;
        reading.packet = (await reading.source.next()).value;
      }
    } finally {
      await reading.source.return(undefined);
    }
  }

  private async findPlayable(mixes: boolean): Promise<void> {
    const { media } = this;
    // Only its packets tell the codec of a raw stream.
    const isRaw = media.format === 'annex-b';
    const clear = media.videoTracks.filter(({ codec, encrypted }) => (codec || isRaw) && !encrypted);
    const own = clear.filter(({ codec }) => isRaw || isOwnCodec(codec));
    const offered =
      own.length && !(mixes && media.format === 'hls') ? [] : clear.filter((track) => !own.includes(track));
    const claims = await Promise.all(offered.map((track) => isSupportedNatively(configOfTrack(track))));
    const others = offered.filter((_, i) => claims[i]);
    // The author's first choice is the one to start with.
    const [first] = [...own, ...others];
    if (!first) throw noDecoderFor(configOfTrack(this.current).codec);
    this.current = first;
    // A jump in brightness is better than no way out of a codec that is too slow.
    const fallback = others.find((track) => rangeOf(track) === rangeOf(first)) ?? others[0];
    const alike = [
      ...own.filter((track) => rangeOf(track) === rangeOf(first)),
      ...others.filter((track) => rangeOf(track) === rangeOf(fallback)),
    ]
      // A later copy of a rendition is its backup, to which the container turns by itself.
      .filter((track, i, all) => all.findIndex((other) => isCopy(other, track)) === i);
    this.tracks = media.format === 'hls' ? alike.sort((a, b) => (a.bandwidth ?? 0) - (b.bandwidth ?? 0)) : [first];
  }

  private turnTo(track: AnyTrack): void {
    if (track.codec !== this.current.codec) this.unsettled = UNSETTLED;
    this.current = track;
  }

  private async read(track: AnyTrack, time: number | undefined): Promise<Reading> {
    const goesBack = this.needsIdr && track.codec === 'avc' && time !== undefined;
    const source = track.packets({ start: (goesBack ? await lastIdrTime(track, time) : undefined) ?? time });
    return { track, source, packet: (await source.next()).value };
  }

  /** A rendition that cannot be read is no reason to stop one that can. */
  private async tryToRead(track: AnyTrack, start: number | undefined): Promise<Reading | undefined> {
    const reading = await this.read(track, start).catch(() => undefined);
    return reading?.packet && reading;
  }

  /**
   * The rendition to go on with in the place of `packet`, if there is to be a switch. `latest` is the time of the last
   * picture before it. Where both have a picture that closes its GOP, the decoder simply goes on. Elsewhere it has to
   * start again from an earlier time, which is worth while only for a switch that is needed.
   */
  private async switchAt(packet: Coded, latest: number): Promise<Reading | undefined> {
    const { current } = this;
    const wanted = this.choose();
    const { timestamp = 0 } = packet;
    if (wanted === current || timestamp <= latest || !isEntryPoint(packet)) return undefined;
    const isNeeded = wanted === this.selected || !this.isFastEnough(current) || !this.arrivesInTime(current);
    const isClosed = closesGop(packet);
    if (!isClosed && !isNeeded) return undefined;
    const other = await this.tryToRead(wanted, (isClosed ? timestamp : latest) + SAME_TIME);
    if (!other?.packet) return undefined;
    const fits =
      isClosed && closesGop(other.packet) && Math.abs((other.packet.timestamp ?? 0) - timestamp) <= SAME_TIME;
    if (fits) return other;
    if (isNeeded) return { ...other, packet: { ...other.packet, shownTo: latest + SAME_TIME } };
    await other.source.return(undefined);
    return undefined;
  }

  private isFastEnough(track: AnyTrack): boolean {
    return areaOf(track) * this.frameRate <= MARGIN * (this.speeds.get(track.codec) ?? Infinity);
  }

  /** Until the bandwidth has been measured, it is taken to be just enough for the current rendition. */
  private arrivesInTime({ bandwidth = 0 }: AnyTrack): boolean {
    const rate = this.media.downloadRate?.();
    return bandwidth <= (rate === undefined ? (this.current.bandwidth ?? 0) : MARGIN * rate);
  }

  /** The best that Shadec's codecs afford, unless the browser's afford a larger picture. */
  private choose(): AnyTrack {
    const { tracks, selected, current } = this;
    if (selected || tracks.length === 1) return selected ?? current;
    const fast = tracks.filter((track) => this.isFastEnough(track));
    const affordable = fast.filter((track) => this.arrivesInTime(track));
    const own = affordable.findLast(({ codec }) => isOwnCodec(codec));
    const others = affordable.filter(({ codec }) => !isOwnCodec(codec));
    // Of the browser's codecs, one that needs more bits for a picture of the same size is no better.
    const best = others.at(-1);
    const other = best && others.findLast((track) => track.codec === current.codec && areaOf(track) >= areaOf(best));
    if (own && (!best || areaOf(own) >= areaOf(best))) return own;
    return other ?? best ?? fast[0] ?? tracks[0];
  }
}

function areaOf({ width = 0, height = 0 }: AnyTrack): number {
  return width * height;
}

/** A change between SDR and HDR would show as a jump in brightness. A rendition that gives no range is SDR. */
function rangeOf({ videoRange = 'SDR' }: AnyTrack): string {
  return videoRange;
}

function isCopy(a: AnyTrack, b: AnyTrack): boolean {
  return a.codec === b.codec && a.bandwidth === b.bandwidth && a.width === b.width && a.height === b.height;
}

function closesGop(packet: Coded): boolean {
  const kind = kindOf(packet);
  return kind === 'idr' || kind === 'bla';
}
