// Counts one element's frames, and puts together its statistics.
import type { DecoderStats } from '../../decoder/stats.js';
import type { Crop } from '../../work/picture-work.js';
import type { PlayerStats } from '../protocol.js';
import type { Opened } from './opening.js';
import type { Picture } from './pictures.js';

type Totals = Pick<DecoderStats, 'samples' | 'samplesDecoded'>;

/** The parts of a picture that have been decoded, as fractions of its width and height. */
function partsOf({ frames }: Picture): Crop[] {
  const [frame] = frames ?? [];
  if (!frame?.valid) return [{ left: 0, top: 0, width: 1, height: 1 }];
  return frame.valid.map(({ left, top, width, height }) => ({
    left: left / frame.width,
    top: top / frame.height,
    width: width / frame.width,
    height: height / frame.height,
  }));
}

export class Tally {
  private readonly counts = { presentedFrames: 0, droppedFrames: 0, damagedFrames: 0 };
  /** The moments of the frames presented in the last second, and the decoder's totals at each. */
  private recent: (Totals & { at: number })[] = [];
  /** The totals from before those. */
  private earlier: Totals = { samples: 0, samplesDecoded: 0 };
  private decodedShare = 1;

  /** Another decoder takes over, whose totals start at 0. */
  restart(): void {
    const none = { samples: 0, samplesDecoded: 0 };
    [this.earlier, this.recent] = [none, this.recent.map(({ at }) => ({ at, ...none }))];
  }

  dropped(): void {
    this.counts.droppedFrames++;
  }

  presented({ damaged, path }: Picture, at: number, { samples, samplesDecoded }: Totals): void {
    this.counts.presentedFrames++;
    this.counts.damagedFrames += +damaged;
    this.earlier = this.recent.findLast((frame) => frame.at <= at - 1000) ?? this.earlier;
    this.recent = [...this.recent.filter((frame) => frame.at > at - 1000), { at, samples, samplesDecoded }];
    const { earlier } = this;
    // The decoder runs ahead, so it may have nothing to do for a second.
    if (path === 'native') this.decodedShare = 1;
    else if (samples > earlier.samples)
      this.decodedShare = (samplesDecoded - earlier.samplesDecoded) / (samples - earlier.samples);
  }

  stats(picture: Picture, { media, video }: Opened, drawing: number): PlayerStats {
    const { path } = picture;
    const { stats, backend, maxTemporalId } = video.decoder;
    const [headers, parsing, motion, lists] = [stats.controlMs, stats.parseMs, stats.motionMs, stats.buildMs].map(
      (ms) => ms / (stats.pictures || 1),
    );
    return {
      ...this.counts,
      path,
      detail: path === 'native' ? 'WebCodecs' : (backend?.reason ?? backend?.description ?? ''),
      frameRate: this.recent.length,
      maxTemporalId,
      layeredStereo: video.layers.layered,
      decodedShare: this.decodedShare,
      decodedParts: partsOf(picture),
      rendition: media.videoTracks.indexOf(video.renditions.current),
      stages: { headers, parsing, motion, lists, drawing },
    };
  }
}
