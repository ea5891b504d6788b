// Remembers where in a file the clock of a programme starts again, and what puts each stretch of its time stamps on one
// unbroken timeline. All readings of a track share it, so that they agree.

import { overLimit } from '../../base/errors.js';

export const TICKS_A_SECOND = 90_000;
const WRAP = 2 ** 33;
const MAX_STRETCHES = 1 << 16;

export const microseconds = (ticks: number): number => Math.round((ticks * 100) / 9);
export const ticksOf = (time: number): number => (time * 9) / 100;

/** The count nearest to `near` that has the same 33 bits as `ticks`. */
export function unwrap(ticks: number, near: number): number {
  return ticks + WRAP * Math.round((near - ticks) / WRAP);
}

/** A part of the file in which the clock runs on. */
export interface Stretch {
  /** Where the PES packet of its first picture starts. */
  position: number;
  /** That picture's PTS, as the file has it. */
  pts: number;
  /** What to add to its time stamps. */
  shift: number;
  /** The clock went back at its start. */
  rewinds: boolean;
}

/** A place in the file, and a time stamp that is there. */
export interface Sample {
  position: number;
  ticks: number;
}

export class Timeline {
  readonly stretches: Stretch[] = [{ position: 0, pts: 0, shift: 0, rewinds: false }];
  /** The time of the first picture, from which the wraps are counted. */
  first: number | undefined;
  /** How long after the first picture is decoded the first one is shown. */
  delay = 0;
  /** Times spread through the file, which count the wraps in a recording of many hours. */
  private anchors: Sample[] = [];

  indexAt(position: number): number {
    let [low, high] = [0, this.stretches.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.stretches[middle].position <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  at(position: number): Stretch {
    return this.stretches[this.indexAt(position)];
  }

  /** The time on the timeline of a stamp in the file. */
  timeOf({ position, ticks }: Sample): number {
    const near = this.anchors.findLast((anchor) => anchor.position <= position)?.ticks ?? this.first ?? ticks;
    return unwrap(ticks + this.at(position).shift, near);
  }

  /** `samples` are in the order of the file. */
  anchor(samples: Sample[]): void {
    this.anchors = [];
    for (const sample of samples) this.anchors.push({ position: sample.position, ticks: this.timeOf(sample) });
  }

  /** Starts a stretch, and moves all from there on by `jump`. An input that cannot seek forgets the old ones. */
  restart(start: Omit<Stretch, 'shift'>, jump: number, seekable: boolean): Stretch {
    const { stretches } = this;
    if (stretches.length >= MAX_STRETCHES) {
      if (seekable) overLimit('the clock starts again too many times', MAX_STRETCHES, 'restarts in a file');
      stretches.splice(0, MAX_STRETCHES / 2);
    }
    const index = this.indexAt(start.position) + 1;
    stretches.splice(index, 0, { ...start, shift: stretches[index - 1].shift });
    for (let i = index; i < stretches.length; i++) stretches[i].shift += jump;
    return stretches[index];
  }
}
