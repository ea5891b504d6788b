// Places the frames of an append on the element's timeline, as the coded frame processing algorithm of Media Source
// Extensions does. Times are in microseconds.
import type { CodedFrame, Piece } from './byte-stream.js';
import { type PlacedFrame, ROUNDING } from './store.js';

/** How far a track's coded frame group has got, in the times of the byte stream. */
interface Progress {
  decodeTime: number;
  longestDuration: number;
}

/** Frames that share a timestampOffset. */
interface Run {
  offset: number;
  /** It starts a coded frame group. */
  fresh: boolean;
  frames: CodedFrame[];
}

function microseconds({ track }: CodedFrame, units: number): number {
  return (1e6 * units) / track.timescale;
}

function decodeTimeOf(frame: CodedFrame): number {
  return microseconds(frame, frame.decodeTime);
}

function timestampOf(frame: CodedFrame): number {
  return microseconds(frame, frame.decodeTime + frame.compositionOffset + frame.track.shift);
}

/** The browser starts a coded frame group at the time of the first placeholder. */
function startOf(frame: CodedFrame): number {
  return timestampOf({ ...frame, compositionOffset: frame.placeholderOffset ?? frame.compositionOffset });
}

function endOf(frame: CodedFrame): number {
  return timestampOf(frame) + microseconds(frame, frame.duration);
}

export class Timeline {
  /** By track id. It is empty before a coded frame group starts. */
  private readonly progress = new Map<number, Progress>();
  private groupEnd = 0;
  private offset = 0;
  /** The next video frame is the first of its coded frame group. */
  private broken = true;

  /** The next frame starts a coded frame group. */
  reset(): void {
    this.progress.clear();
  }

  /**
   * Gives the video frames. `before` and `after` are the browser's timestampOffset around the append. In sequence mode
   * `after` is what it gave the last frames, so only an append with a discontinuity inside needs the offset worked out.
   */
  place(pieces: Piece[], sequence: boolean, before: number, after: number): PlacedFrame[] {
    // In segments mode a new offset is a discontinuity only if it makes the decoding times jump.
    if (!sequence) for (const track of this.progress.values()) track.decodeTime -= before - this.offset;
    if (!sequence) this.offset = before;
    const runs = this.split(pieces, sequence);
    return runs.flatMap((run, i) => {
      if (!sequence) run.offset = before;
      else if (i === runs.length - 1) run.offset = after;
      else if (!run.fresh && before === this.offset) run.offset = before;
      else run.offset = (i === 0 && before !== this.offset ? before : this.groupEnd) - startOf(run.frames[0]);
      return this.placeRun(run);
    });
  }

  /**
   * Cuts the frames at each discontinuity in their decoding times. Browsers differ on which video frames one in the sound
   * costs, so that counts only in sequence mode, where it moves them.
   */
  private split(pieces: Piece[], sequence: boolean): Run[] {
    const runs: Run[] = [];
    for (const piece of pieces) {
      if ('moov' in piece) continue;
      // The tracks of a fragment are taken side by side.
      for (const frame of piece.frames.toSorted((a, b) => decodeTimeOf(a) - decodeTimeOf(b))) {
        const decodeTime = decodeTimeOf(frame);
        const last = this.progress.get(frame.track.id);
        const step = last ? decodeTime - last.decodeTime : 0;
        const jumps = last && (step < -ROUNDING || step > 2 * last.longestDuration + ROUNDING);
        if (jumps && (sequence || frame.track.handler === 'vide')) this.progress.clear();
        const fresh = this.progress.size === 0;
        if (fresh || !runs.length) runs.push({ offset: 0, fresh, frames: [] });
        runs[runs.length - 1].frames.push(frame);
        const longest = frame.key ? 0 : (last?.longestDuration ?? 0);
        const longestDuration = Math.max(longest, microseconds(frame, frame.duration));
        this.progress.set(frame.track.id, { decodeTime, longestDuration });
      }
    }
    return runs;
  }

  private placeRun({ offset, fresh, frames }: Run): PlacedFrame[] {
    if (fresh) this.groupEnd = 0;
    this.broken ||= fresh;
    this.offset = offset;
    for (const frame of frames) this.groupEnd = Math.max(this.groupEnd, endOf(frame) + offset);
    return frames
      .filter(({ track }) => track.handler === 'vide')
      .map((frame) => {
        const timestamp = Math.round(timestampOf(frame) + offset);
        const duration = Math.round(endOf(frame) + offset) - timestamp;
        const { data, pictures, key } = frame;
        const [decodeTime, fresh] = [decodeTimeOf(frame) + offset, this.broken];
        this.broken = false;
        return { data, description: pictures?.description, key, timestamp, duration, decodeTime, offset, fresh };
      });
  }
}
