// Chooses among the renditions of an HLS stream by bandwidth and decoding speed, and joins their packets into one
// stream. Any other media counts as one rendition.
import type { Packet } from '../../bitstream/packet.js';
import type { Media, VideoTrack } from '../../container/media.js';
import { kindOf } from './packets.js';

/** The share of the measured bandwidth and decoding speed that a rendition may need. */
const MARGIN = 0.8;
/** Pictures of two renditions whose times are within this many microseconds are the same picture. */
const SAME_TIME = 1000;
/** The factor by which the estimate of the decoder's speed may rise with one measurement. */
const MAX_RISE = 1.02;

export interface RenditionInfo {
  /** Its place among the media's video tracks, as in `stats.rendition`. */
  index: number;
  width: number | undefined;
  height: number | undefined;
  bitrate: number | undefined;
  codec: string | undefined;
}

export class Renditions {
  current: VideoTrack;
  /** Luma samples a second that the decoder has shown it can do, and frames a second that playing needs. */
  private speed = Infinity;
  private frameRate = 30;
  private readonly tracks: VideoTrack[];
  private selected: VideoTrack | undefined;

  constructor(private readonly media: Media) {
    const first = media.videoTrack();
    const usable = media.videoTracks
      .filter((track) => track.codec === first.codec && !track.encrypted && rangeOf(track) === rangeOf(first))
      // A later copy of a rendition is its backup, to which the container turns by itself.
      .filter((track, i, all) => all.findIndex((other) => isCopy(other, track)) === i);
    this.tracks = media.format === 'hls' ? usable.sort((a, b) => (a.bandwidth ?? 0) - (b.bandwidth ?? 0)) : [first];
    // The author's first choice is the one to start with.
    this.current = first;
  }

  describe(): RenditionInfo[] {
    return this.tracks.map((track) => {
      const { width, height, bandwidth: bitrate, codecString: codec } = track;
      return { index: this.media.videoTracks.indexOf(track), width, height, bitrate, codec };
    });
  }

  /** Keeps to one rendition from the next switch on, or without an index chooses again by itself. */
  select(index: number | undefined): void {
    this.selected = this.tracks.find((track) => track === this.media.videoTracks[index ?? -1]);
  }

  /** The estimate falls at once and rises slowly, so that a rendition that was too heavy is not soon tried again. */
  measured(samplesPerSecond: number, frameRate: number): void {
    this.speed = Math.min(samplesPerSecond, MAX_RISE * this.speed);
    this.frameRate = frameRate;
  }

  /** It switches where both renditions have a picture that closes its GOP, so no picture is lost or shown twice. */
  async *packets(start: number | undefined): AsyncGenerator<Packet> {
    let source = this.current.packets({ start });
    let count = 0;
    try {
      for (let { value: packet } = await source.next(); packet; { value: packet } = await source.next()) {
        // The first packet never switches, because its segment has already been fetched.
        const wanted = count++ ? this.choose() : this.current;
        if (wanted !== this.current && closesGop(packet)) {
          const other = wanted.packets({ start: (packet.timestamp ?? 0) + SAME_TIME });
          const { value: first } = await other.next().catch(() => ({ value: undefined }));
          const fits = first && closesGop(first) && Math.abs(first.timestamp - packet.timestamp) <= SAME_TIME;
          await (fits ? source : other).return(undefined);
          if (fits) [source, packet, this.current] = [other, first, wanted];
        }
        yield packet;
      }
    } finally {
      await source.return(undefined);
    }
  }

  private choose(): VideoTrack {
    if (this.selected) return this.selected;
    const rate = this.media.downloadRate?.();
    if (this.tracks.length === 1 || rate === undefined) return this.current;
    const affordable = ({ bandwidth = 0, width = 0, height = 0 }: VideoTrack): boolean =>
      bandwidth <= MARGIN * rate && width * height * this.frameRate <= MARGIN * this.speed;
    return this.tracks.findLast(affordable) ?? this.tracks[0];
  }
}

/** A change between SDR and HDR would show as a jump in brightness. A rendition that gives no range is SDR. */
function rangeOf({ videoRange = 'SDR' }: VideoTrack): string {
  return videoRange;
}

function isCopy(a: VideoTrack, b: VideoTrack): boolean {
  return a.bandwidth === b.bandwidth && a.width === b.width && a.height === b.height;
}

function closesGop(packet: Packet): boolean {
  const kind = kindOf(packet);
  return kind === 'idr' || kind === 'bla';
}
