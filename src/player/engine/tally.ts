// Counts one element's frames, and puts together its statistics.
import type { PlayerStats } from '../protocol.js';
import type { Opened } from './opening.js';
import type { Picture } from './pictures.js';

export class Tally {
  private readonly counts = { presentedFrames: 0, droppedFrames: 0, damagedFrames: 0 };
  /** The moments of the frames presented in the last second. */
  private recent: number[] = [];

  dropped(): void {
    this.counts.droppedFrames++;
  }

  presented({ damaged }: Picture, at: number): void {
    this.counts.presentedFrames++;
    this.counts.damagedFrames += +damaged;
    this.recent = [...this.recent.filter((moment) => moment > at - 1000), at];
  }

  stats({ path }: Picture, { media, video }: Opened, drawing: number): PlayerStats {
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
      rendition: media.videoTracks.indexOf(video.renditions.current),
      stages: { headers, parsing, motion, lists, drawing },
    };
  }
}
