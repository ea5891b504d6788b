// Follows one HLS media playlist. It loads it when it is first needed, and reloads a live one on time for as long as
// anybody holds it, whether they read or not (RFC 8216, 6.3.4).

import { DecodeError, invalid } from '../../base/errors.js';
import { quiet, Signal, wait } from '../../base/promises.js';
import type { Loader } from './loader.js';
import { isRemote, type Playlist } from './playlist.js';
import { type TimedSegment, Window } from './window.js';

// These are in milliseconds.
const MIN_INTERVAL = 200;
const DEFAULT_INTERVAL = 2000;
/** A reader waits out failed reloads for three target durations, and for at least this long. */
const MIN_PATIENCE = 10_000;
/** The caller is told of a playlist that has stood still for three target durations, and for at least this long. */
const MIN_NOTICE = 3000;

/** A request is soon given up where a backup can take over. */
export const RETRIES_WITH_BACKUP = 1;

export class Rendition {
  readonly window = new Window();
  ended = false;
  /** The renditions that have the same content at other addresses. */
  backups: Rendition[] = [];
  private holders = 0;
  private following = false;
  private loading: Promise<void> | undefined;
  /** When the last load began. */
  private loadedAt = -Infinity;
  private grew = false;
  /** When the playlist was first loaded or last grew, and whether the caller knows that it has stood still since. */
  private still: { since: number; told: boolean } | undefined;
  private targetDuration = 0;
  private failure: { error: unknown; since: number } | undefined;
  private readonly reloaded = new Signal();

  constructor(
    readonly url: string | undefined,
    readonly loader: Loader,
    private readonly signal: AbortSignal,
    /** Moves the window to its place on the timeline, where the playlist alone does not tell it. */
    private readonly align: (rendition: Rendition) => Promise<void>,
  ) {
    signal.addEventListener('abort', () => this.reloaded.notify());
  }

  /** The last load did not fail. */
  get answers(): boolean {
    return !this.failure;
  }

  /** It has stood still for too long. Only loads that succeed count, so an outage of the network does not. */
  get isDead(): boolean {
    return !this.ended && this.stillFor >= this.longestStill;
  }

  /** Takes a playlist that has been loaded. Returns whether its place in time is only an estimate. */
  adopt(playlist: Playlist): boolean {
    if (playlist.variants.length) invalid(`the master playlist names another, ${this.url}`);
    // Nothing adds to a playlist on the disk.
    const ended = playlist.ended || !isRemote(this.url);
    const change = this.window.update(playlist.segments, ended);
    this.ended = ended;
    this.grew = change !== 'none';
    if (this.grew || !this.still) this.still = { since: performance.now(), told: false };
    this.targetDuration = playlist.targetDuration || this.targetDuration;
    if (this.loadedAt === -Infinity) this.loadedAt = performance.now();
    return change === 'jumped';
  }

  /** Makes the window current, unless it is being kept so. */
  async open(retries?: number): Promise<void> {
    if (!this.following && performance.now() >= this.loadedAt + this.interval) await this.load(retries);
    else if (!this.following) await this.loading;
  }

  /** Loads the playlist now, unless it has ended. */
  load(retries?: number): Promise<void> {
    if (this.ended && !this.loading) return Promise.resolve();
    this.loading ??= this.reload(retries).finally(() => {
      this.loading = undefined;
      this.reloaded.notify();
    });
    return this.loading;
  }

  /** Keeps a live playlist reloading until the returned function is called. */
  hold(): () => void {
    this.holders++;
    if (!this.following) quiet(this.follow());
    return () => void this.holders--;
  }

  /**
   * The segment that `find` picks from the window. In a live playlist it waits for one, and fails if reloads keep
   * failing or bring nothing new. Unless it is `patient`, it fails as soon as one fails, and sooner if none is new.
   */
  async segment(find: (window: Window) => TimedSegment | undefined, patient = true): Promise<TimedSegment | undefined> {
    for (;;) {
      this.signal.throwIfAborted();
      const segment = find(this.window);
      if (segment || this.ended) return segment;
      const { failure } = this;
      const patience = Math.max(MIN_PATIENCE, (3 * this.targetDuration) / 1000);
      if (failure && (!patient || performance.now() - failure.since >= patience)) throw failure.error;
      this.checkGrowth();
      if (!patient && performance.now() - this.window.grownAt >= patience) invalid(`${this.url} has stopped growing`);
      await this.reloaded.next();
    }
  }

  /** Resolves when the next reload has succeeded or failed. */
  async nextReload(): Promise<void> {
    this.signal.throwIfAborted();
    if (this.following && !this.ended) await this.reloaded.next();
  }

  private get stillFor(): number {
    return this.loadedAt - (this.still?.since ?? Infinity);
  }

  /** How long a segment may take to come, in milliseconds. */
  private get period(): number {
    return (this.targetDuration || this.window.segments.at(-1)?.duration || 0) / 1000;
  }

  private get longestStill(): number {
    return this.period + this.loader.settings.liveTimeout;
  }

  /** Tells the caller once of a playlist that stands still, and throws when it is given up. */
  private checkGrowth(): void {
    const { still, stillFor } = this;
    const errorOf = (words: string): DecodeError =>
      new DecodeError(
        'read-failure',
        `the live playlist ${this.url} has had no new segment for ${Math.round(stillFor / 1000)} s, ${words}`,
      );
    if (this.isDead) throw errorOf('and has no EXT-X-ENDLIST: its encoder may have stopped (liveTimeout)');
    if (!still || still.told || stillFor < Math.max(MIN_NOTICE, 3 * this.period)) return;
    still.told = true;
    const warning = errorOf(`and is given up after ${Math.round(this.longestStill / 1000)} s`);
    this.loader.settings.onRetry?.(warning, this.interval);
  }

  /** The time from one load to the next: that of a segment, or half of it if the last load brought nothing. */
  private get interval(): number {
    const last = this.window.segments.at(-1)?.duration;
    const duration = Math.min(this.targetDuration || Infinity, last || Infinity) / 1000;
    return Math.max(MIN_INTERVAL, duration < Infinity ? duration : DEFAULT_INTERVAL) / (this.grew ? 1 : 2);
  }

  private async reload(retries: number | undefined): Promise<void> {
    const began = performance.now();
    try {
      // A window that is being read stays where it is, so that the reader's times run on.
      const free = !this.following || !this.window.first;
      const jumped = this.adopt(await this.loader.playlist(this.url as string, retries));
      if (jumped && free) await this.align(this);
      this.loadedAt = began;
      this.failure = undefined;
    } catch (error) {
      this.grew = false;
      this.failure = { error, since: this.failure?.since ?? began };
      throw error;
    }
  }

  private async follow(): Promise<void> {
    this.following = true;
    try {
      for (let began = this.loadedAt; !this.ended; ) {
        await wait(Math.max(0, Math.max(began, this.loadedAt) + this.interval - performance.now()), this.signal);
        if (!this.holders) break;
        began = performance.now();
        // The failure is kept for a reader who runs out of segments.
        await this.load(this.backups.length ? RETRIES_WITH_BACKUP : undefined).catch(() => {});
      }
    } finally {
      this.following = false;
    }
  }
}
