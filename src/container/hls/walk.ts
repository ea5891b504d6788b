// Fetches the segments of an HLS rendition in order. It turns to a backup where the rendition fails, and tells of each
// segment that stays lost or has expired.

import { DecodeError } from '../../base/errors.js';
import { quiet } from '../../base/promises.js';
import { fetchPiece, type Piece } from './piece.js';
import { RETRIES_WITH_BACKUP, type Rendition } from './rendition.js';
import { endOf, type TimedSegment, type Window } from './window.js';

/** A segment, or the damage that stands in its place. */
export type Step = Piece | DecodeError;

/** Without a time it is the start, or the live edge. Otherwise it is `back` segments before the one at that time. */
export interface Place {
  time?: number;
  back?: number;
}

/** A stream is given up after this many failed segments in a row, or when they have failed for this long. */
const MAX_FAILURES = 30;
const MAX_FAILING_MS = 120_000;

/** Whether reading can go on after the error, with another segment or at another address. */
export function isLoss(error: unknown): error is DecodeError {
  return error instanceof DecodeError && /^(read-failure|invalid-data|unknown-format)$/.test(error.code);
}

function lossOf(error: unknown): DecodeError {
  if (isLoss(error)) return error;
  throw error;
}

export const seconds = (time: number): string => `${Number((time / 1e6).toFixed(3))} s`;

function retriesOf({ backups }: Rendition): number | undefined {
  return backups.length ? RETRIES_WITH_BACKUP : undefined;
}

/** The first of a rendition and its backups whose playlist loads. */
async function openAny(rendition: Rendition): Promise<Rendition> {
  for (const each of rendition.backups.length ? [rendition, ...rendition.backups] : [])
    if (!(await each.open(RETRIES_WITH_BACKUP).catch(lossOf))) return each;
  await rendition.open();
  return rendition;
}

/** The segment that starts nearest to `time`, from the first backup that has it. */
async function fromBackup({ backups }: Rendition, time: number): Promise<Piece | undefined> {
  for (const backup of backups) {
    const piece = await (async () => {
      await backup.open(RETRIES_WITH_BACKUP);
      const { window } = backup;
      const playing = window.at(time);
      const segment = playing && playing.start + playing.duration / 2 < time ? window.from(playing.index + 1) : playing;
      const fits = segment && segment.start - time <= segment.duration / 2;
      return fits ? fetchPiece(backup, segment, RETRIES_WITH_BACKUP) : undefined;
    })().catch(lossOf);
    if (piece && !(piece instanceof DecodeError)) return piece;
  }
  return undefined;
}

async function obtain(rendition: Rendition, segment: TimedSegment): Promise<Step> {
  const first = await fetchPiece(rendition, segment, retriesOf(rendition)).catch(lossOf);
  if (!(first instanceof DecodeError)) return first;
  const backup = await fromBackup(rendition, segment.start);
  if (backup || segment.gap || (rendition.ended && !rendition.backups.length)) return backup ?? first;
  // The last try has all the retries. A live segment may be listed before it has arrived, or get a new token.
  await rendition.nextReload();
  const listed = rendition.window.from(segment.index);
  return fetchPiece(rendition, listed?.index === segment.index ? listed : segment).catch(lossOf);
}

/** The segment after `last`, which comes from a backup if a live playlist can no longer be loaded. */
async function following(rendition: Rendition, last: TimedSegment): Promise<[Rendition, TimedSegment | undefined]> {
  const find = (window: Window): TimedSegment | undefined => window.from(last.index + 1);
  const time = endOf(last);
  while (rendition.backups.length) {
    const segment = await rendition.segment(find, false).catch(lossOf);
    if (!(segment instanceof DecodeError)) return [rendition, segment];
    const piece = await fromBackup(rendition, time);
    if (piece) return [piece.rendition, piece.segment];
    if (rendition.backups.some(({ ended, window }) => ended && window.range.end < time + last.duration / 2))
      return [rendition, undefined];
    // A backup that answers and grows will have the segment soon.
    if (!rendition.backups.some(({ answers, ended, isDead }) => answers && !ended && !isDead)) break;
    await rendition.nextReload();
  }
  return [rendition, await rendition.segment(find)];
}

export async function* walk(wanted: Rendition, { time, back = 0 }: Place): AsyncGenerator<Step, undefined> {
  let rendition = await openAny(wanted);
  let release = rendition.hold();
  const turnTo = (other: Rendition): void => {
    if (other === rendition) return;
    release();
    rendition = other;
    release = other.hold();
  };
  try {
    let segment = await rendition.segment((window) => {
      if (time === undefined) return rendition.ended ? window.first : window.edge;
      return window.from((window.at(time)?.index ?? 0) - back);
    });
    let failures = 0;
    /** How long the failed requests took. The time in which the reader pauses does not count. */
    let failingMs = 0;
    while (segment) {
      const began = performance.now();
      const step = await obtain(rendition, segment);
      if (step instanceof DecodeError) {
        failingMs += performance.now() - began;
        if (!segment.gap && (++failures >= MAX_FAILURES || failingMs > MAX_FAILING_MS)) throw step;
        const times = `${seconds(segment.start)} to ${seconds(endOf(segment))}`;
        yield new DecodeError(step.code, `${step.message}, so ${times} is skipped`, { cause: step });
      } else {
        failures = failingMs = 0;
        turnTo(step.rendition);
        segment = step.segment;
        const ahead = rendition.window.from(segment.index + 1);
        if (ahead) quiet(fetchPiece(rendition, ahead, retriesOf(rendition)));
        yield step;
      }
      const [other, next] = await following(rendition, segment);
      if (next && other === rendition && next.index > segment.index + 1) {
        const times = `${seconds(endOf(segment))} to ${seconds(next.start)}`;
        yield new DecodeError('read-failure', `${times} of the live playlist ${other.url} expired before it was read`);
      }
      turnTo(other);
      segment = next;
    }
  } finally {
    release();
  }
}
