// Works out how a drag goes on after its release: at the pointer's last speed, which then decays exponentially.

/** The speed is the mean over this time before the release. */
const WINDOW_MS = 100;
/** A pointer that has not moved for this long before its release was at rest. */
const REST_MS = 60;
/** In CSS pixels. One that moved no further within the window has only trembled. */
const TREMBLE = 4;
/** The speed falls by a factor of e in this time. */
const DECAY_MS = 300;
/** In CSS pixels a millisecond. The movement ends at the lower speed, and starts at no more than the higher. */
const MIN_SPEED = 0.005;
const MAX_SPEED = 5;

export type Sample = Pick<PointerEvent, 'clientX' | 'clientY' | 'timeStamp'>;

export interface Fling {
  duration: number;
  /** How far the pointer would have gone, in CSS pixels, between two shares of the duration. */
  between(from: number, to: number): [dx: number, dy: number];
}

/** The samples of a trail that still count at `time`. */
export function recent(trail: Sample[], time: number): Sample[] {
  return trail.filter(({ timeStamp }) => time - timeStamp <= WINDOW_MS);
}

/** `trail` has the places of a pointer, oldest first, which was released at `time`. */
export function flingOf(trail: Sample[], time: number): Fling | undefined {
  const [first] = recent(trail, time);
  const last = trail[trail.length - 1];
  if (!first || time - last.timeStamp > REST_MS) return undefined;
  const [dx, dy] = [last.clientX - first.clientX, last.clientY - first.clientY];
  const distance = Math.hypot(dx, dy);
  if (distance <= TREMBLE) return undefined;
  const speed = Math.min(distance / (time - first.timeStamp), MAX_SPEED);
  const decays = Math.log(speed / MIN_SPEED);
  return {
    duration: decays * DECAY_MS,
    between(from, to) {
      const scale = (speed * DECAY_MS * (Math.exp(-decays * from) - Math.exp(-decays * to))) / distance;
      return [dx * scale, dy * scale];
    },
  };
}
