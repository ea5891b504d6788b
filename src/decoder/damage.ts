// What is done about damage: where concealed samples come from, and which pictures may be wrong.
import { DecodeError, type ErrorCode } from '../base/errors.js';
import { isRandomAccess } from '../bitstream/nal.js';
import type { Crop, Params } from '../work/picture-work.js';
import type { Picture } from './picture.js';

const CONCEALABLE: ErrorCode[] = ['invalid-data', 'missing-reference', 'hash-mismatch', 'unsupported'];

/** Whether the fault lies in a picture's data, so that decoding can go on after it. */
export function isDamage(error: unknown): error is DecodeError {
  return error instanceof DecodeError && CONCEALABLE.includes(error.code);
}

/** Runs of CTUs, from their raster addresses in order. */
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
  const distance = ({ start, lost }: Picture): number =>
    Math.abs(start.order - target.start.order) + (lost ? 2 ** 32 : 0);
  const usable = [...candidates].filter(
    (other) => other !== target && other.submitted && other.start.layerId === target.start.layerId,
  );
  return usable.sort((a, b) => distance(a) - distance(b))[0];
}

/** Follows damage from picture to picture, in decoding order. */
export class DamageTracker {
  /** A NAL unit was lost that any picture up to the next random access point may have needed. */
  private suspect = false;
  /** The recovery point of the latest GDR picture, while nothing since then has gone wrong. */
  private recovery: number | undefined;

  /** Whether the picture's samples may be wrong. */
  judge({ start, fault, afterLoss }: Picture, references: Picture[]): boolean {
    if (isRandomAccess(start.kind)) [this.suspect, this.recovery] = [false, start.recovery];
    this.suspect ||= afterLoss;
    if (fault || afterLoss) this.recovery = undefined;
    if (this.recovery !== undefined && start.order >= this.recovery) return false;
    return fault !== undefined || this.suspect || references.some(({ damaged }) => damaged);
  }
}
