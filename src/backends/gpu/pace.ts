// The pace decides how much work may be in the GPU's queue: enough that the GPU never waits for more, and no more.

import { clamp } from '../../base/arithmetic.js';
import type { Cost } from './costs.js';

/** A slice is the steps of one submit. It takes at most this long, unless it is a single step. */
const SLICE_MS = 2;
/** Chromium takes about this long to tell of finished work, though it may answer sooner about an empty queue. */
const MIN_COVER_MS = 3;
/** A longer latency means that the caller's thread is busy. Queueing more work to cover it would only delay drawing. */
const MAX_LATENCY_MS = 20;
/** The latency is the least of this many measurements, since the caller's own work can delay any one of them. */
const LATENCY_SAMPLES = 4;
/** How far one slice's measured time moves the estimates towards it. */
const GAIN = 0.25;
/**
 * A slice counts as at most this many times its estimate, since a pause of the caller's thread looks like a slow GPU.
 */
const MAX_SURPRISE = 3;
/** The range of a GPU's time over the guess of `costOf`: from the fastest card to a software adapter on a busy core. */
const MIN_SCALE = 1 / 64;
const MAX_SCALE = 1024;

export class Pace {
  private wideScale = 1;
  private chainScale = 1;
  private readonly latencies: number[] = [];
  /** The slices that are not known to have finished, oldest first. */
  private readonly slices: { cost: Cost; submitted: number }[] = [];
  private lastFinished = -Infinity;

  get idle(): boolean {
    return this.slices.length === 0;
  }

  /** The end of the oldest slice is reported late, so there is room until the slices behind it can fill that delay. */
  get hasRoom(): boolean {
    const behind = this.slices.slice(1).reduce((sum, { cost }) => sum + this.estimate(cost), 0);
    return behind < Math.max(this.latency, MIN_COVER_MS) + SLICE_MS / 2;
  }

  /** The end of the slice that starts with step `first`. */
  sliceEnd(costs: Cost[], first: number): number {
    let ms = this.estimate(costs[first]);
    for (let end = first + 1; end < costs.length; end++) {
      ms += this.estimate(costs[end]);
      if (ms > SLICE_MS) return end;
    }
    return costs.length;
  }

  /** Notes how long an empty queue took to say that it was done. */
  noteLatency(ms: number): void {
    if (this.latencies.push(Math.min(ms, MAX_LATENCY_MS)) > LATENCY_SAMPLES) this.latencies.shift();
  }

  noteSubmitted(cost: Cost, time: number): void {
    this.slices.push({ cost, submitted: time });
  }

  /** Notes the news that the oldest slice is done, and corrects the estimate of each kind of step by its share in it. */
  noteFinished(time: number): void {
    const [{ cost, submitted }] = this.slices.splice(0, 1);
    const estimate = this.estimate(cost);
    // A short slice is mostly noise, so it weighs less than a full one.
    const weight = Math.max(estimate, SLICE_MS);
    const measured = clamp(time - Math.max(this.lastFinished, submitted + this.latency), 0, MAX_SURPRISE * weight);
    const correction = (GAIN * (measured - estimate)) / weight;
    const corrected = (scale: number, ms: number): number =>
      clamp(scale * (1 + (correction * scale * ms) / estimate), MIN_SCALE, MAX_SCALE);
    this.wideScale = corrected(this.wideScale, cost.wideMs);
    this.chainScale = corrected(this.chainScale, cost.chainMs);
    this.lastFinished = time;
  }

  private get latency(): number {
    return this.latencies.length ? Math.min(...this.latencies) : 0;
  }

  private estimate({ wideMs, chainMs }: Cost): number {
    return wideMs * this.wideScale + chainMs * this.chainScale;
  }
}
