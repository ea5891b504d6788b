// What is done about damage: where concealed samples come from, and which pictures may be wrong.
import { DecodeError, type ErrorCode, locate } from '../base/errors.js';
import { isRandomAccess } from '../bitstream/nal.js';
import type { Crop, Params } from '../work/picture-work.js';
import { type Picture, Stage } from './picture.js';

const CONCEALABLE: ErrorCode[] = ['invalid-data', 'missing-reference', 'hash-mismatch', 'unsupported'];

/** Whether the fault lies in a picture's data, so that decoding can go on after it. */
export function isDamage(error: unknown): error is DecodeError {
  return error instanceof DecodeError && CONCEALABLE.includes(error.code);
}

/** An error that catching up met in a reference names that picture already. */
export function locateIn({ serial, start, origin }: Picture, error: DecodeError): DecodeError {
  if (error.picture !== undefined) return error;
  return locate(error, `picture ${serial} (order count ${start.order})`, { offset: origin.offset, picture: serial });
}

/** Joins the CTUs that no slice covers, given by raster address in order, into one rectangle for each run in a row. */
export function holeRectangles(holes: number[], { logCtuSize, widthInCtus }: Params): Crop[] {
  const size = 1 << logCtuSize;
  const rectangles: Crop[] = [];
  for (const [i, address] of holes.entries()) {
    const column = address % widthInCtus;
    if (column > 0 && holes[i - 1] === address - 1) rectangles[rectangles.length - 1].width += size;
    else
      rectangles.push({
        left: column * size,
        top: Math.floor(address / widthInCtus) * size,
        width: size,
        height: size,
      });
  }
  return rectangles;
}

/** The picture of the same layer that is shown closest to `target`, by preference one that was not lost itself. */
export function nearest(target: Picture, candidates: Iterable<Picture>): Picture | undefined {
  const distance = ({ start }: Picture): number => Math.abs(start.order - target.start.order);
  const usable = [...candidates].filter(
    (other) => other !== target && other.stage > Stage.Reading && other.start.layerId === target.start.layerId,
  );
  return usable.sort((a, b) => Number(a.health.lost) - Number(b.health.lost) || distance(a) - distance(b))[0];
}

/** Follows damage from picture to picture, in decoding order. */
export class DamageTracker {
  /** A NAL unit was lost that any picture up to the next random access point may have needed. */
  private suspect = false;
  /** The recovery point of the latest GDR picture, while nothing since then has gone wrong. */
  private recovery: number | undefined;

  /** Completes a picture's `health`. `mismatch` is how it differs from its hash, if it does. */
  judge({ start, health }: Picture, references: Picture[], mismatch: DecodeError | undefined): void {
    const inherited = references.some((reference) => reference.health.damaged);
    // A wrong hash is the picture's own fault only if its references were right.
    if (!inherited) health.fault ??= mismatch;
    const { fault, afterLoss } = health;
    if (isRandomAccess(start.kind)) [this.suspect, this.recovery] = [false, start.recovery];
    this.suspect ||= afterLoss;
    if (fault || afterLoss) this.recovery = undefined;
    const recovered = this.recovery !== undefined && start.order >= this.recovery;
    health.damaged = mismatch !== undefined || (!recovered && (fault !== undefined || this.suspect || inherited));
  }
}
