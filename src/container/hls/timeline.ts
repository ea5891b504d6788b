// Puts the time stamps of all renditions of an HLS stream on one timeline, which is that of the main playlist. The
// renditions' time stamps agree (RFC 8216, 6.2.4), and their sequence numbers and windows need not.

import type { Context } from '../context.js';
import { fetchPiece, openAlone, type Piece } from './piece.js';
import type { Rendition } from './rendition.js';
import { isLoss } from './walk.js';
import { endOf, type TimedSegment } from './window.js';

// These are in microseconds.
/** A transport stream's time stamps wrap round after 33 bits of 90 kHz. */
const WRAP = (2 ** 33 * 100) / 9;
/** How far a time stamp may lie from the playlist's time, besides a share of the durations that have been summed. */
const TOLERANCE = 10e6;
const DRIFT = 0.1;
/** How far apart the ends of two live playlists may be. */
const MAX_LAG = 120e6;

function unwrap(shift: number, stamp: number, expected: number): number {
  return shift + Math.round(WRAP * Math.round((expected - stamp - shift) / WRAP));
}

function ignoreLoss(error: unknown): undefined {
  if (!isLoss(error)) throw error;
}

export class Timeline {
  /** The main playlist was live at first, so the playlists need not start together. */
  readonly live: boolean;

  constructor(
    private readonly main: Rendition,
    private readonly context: Context,
  ) {
    this.live = !main.ended;
  }

  /**
   * What to add to the time stamps of a run that starts with `piece`, whose first is `stamp`. That one must come out
   * later than `after`, since a packager may restart its time stamps without saying so.
   */
  async shiftOf(piece: Piece, stamp: number, after = -Infinity): Promise<number> {
    const { rendition, segment } = piece;
    const summed = segment.start - (rendition.window.firstOf(segment.stretch)?.start ?? segment.start);
    const candidates = [
      async () => segment.stretch.shift,
      () => this.borrowed(piece),
      // After a restart, each playlist goes on from its own end, and those differ.
      async () => (rendition === this.main || rendition.ended ? undefined : this.latestShift()),
      () => this.measured(rendition, segment),
    ];
    for (const candidate of candidates) {
      const found = await candidate();
      if (found === undefined) continue;
      const shift = unwrap(found, stamp, segment.start);
      const fits = Math.abs(stamp + shift - segment.start) <= TOLERANCE + DRIFT * summed;
      if (fits && stamp + shift > after) return shift;
    }
    return segment.start - ((await this.firstStamp(piece).catch(ignoreLoss)) ?? stamp);
  }

  /** The same for a segment that has no pictures or sound of its own to measure, and has `stamp` somewhere in it. */
  async shiftAlongside(rendition: Rendition, segment: TimedSegment, stamp: number): Promise<number> {
    const shift = await this.borrowed({ rendition, segment });
    return shift === undefined ? segment.start - stamp : unwrap(shift, stamp, segment.start);
  }

  /** Places the window of a live rendition: by its dates, else by its time stamps, else end to end with the main one. */
  async align(rendition: Rendition): Promise<void> {
    const { window } = rendition;
    const [own, leader] = [window.segments.findLast(({ gap }) => !gap), this.main.window.segments.at(-1)];
    if (!this.live || !own || !leader || rendition === this.main) return;
    let start = own.date && leader.date ? leader.start + own.date - leader.date : undefined;
    const isNear = (time: number | undefined): time is number =>
      time !== undefined && (!this.main.answers || Math.abs(time - leader.start) <= MAX_LAG);
    if (!isNear(start)) {
      const stamp = await this.stampOf(rendition, own);
      const shift = await this.latestShift();
      if (stamp !== undefined && shift !== undefined) start = stamp + unwrap(shift, stamp, leader.start);
    }
    window.moveBy((isNear(start) ? start : endOf(leader) - own.duration) - own.start);
  }

  /** The shift of the main rendition at the same place. */
  private async borrowed({ rendition, segment }: Pick<Piece, 'rendition' | 'segment'>): Promise<number | undefined> {
    const { main } = this;
    if (rendition === main) return undefined;
    const middle = segment.start + segment.duration / 2;
    if (middle > main.window.range.end && main.answers) await main.load(0).catch(ignoreLoss);
    const [ours, theirs] = [rendition, main].map(({ window }) => window.segments.at(-1)?.stretch.number);
    const alike = !this.live && ours === theirs;
    const leader = alike ? main.window.firstOf(segment.stretch) : main.window.at(middle);
    return leader && this.measured(main, leader);
  }

  private async latestShift(): Promise<number | undefined> {
    const leader = this.main.window.segments.at(-1);
    return leader && this.measured(this.main, leader);
  }

  /** The shift that puts the first segment of a stretch at its time in the playlist. If that is lost, `segment` serves. */
  private async measured(rendition: Rendition, segment: TimedSegment): Promise<number | undefined> {
    const { stretch } = segment;
    const first = rendition.ended ? rendition.window.firstOf(stretch) : undefined;
    for (const each of new Set([first ?? segment, segment])) {
      const stamp = stretch.shift === undefined ? await this.stampOf(rendition, each) : undefined;
      if (stamp !== undefined) stretch.shift ??= each.start - stamp;
    }
    return stretch.shift;
  }

  private stampOf(rendition: Rendition, segment: TimedSegment): Promise<number | undefined> {
    return fetchPiece(rendition, segment, rendition.backups.length ? 0 : undefined)
      .then((piece) => this.firstStamp(piece))
      .catch(ignoreLoss);
  }

  /** The time stamp of the first picture that a segment shows, or of its first sound if it has no video. */
  private async firstStamp(piece: Piece): Promise<number | undefined> {
    const { videoTracks, audioTracks, untimed } = await openAlone(piece, this.context);
    const track = videoTracks.find(({ codec, encrypted }) => codec && !encrypted);
    if (!track) return untimed ? undefined : (await audioTracks[0]?.packets().next())?.value?.timestamp;
    let first: number | undefined;
    for await (const { timestamp = 0, config } of track.packets()) {
      if (config.parameterSets.length) piece.segment.stretch.config ??= config;
      if (timestamp >= track.presented.start) first = Math.min(first ?? Infinity, timestamp);
    }
    return first;
  }
}
