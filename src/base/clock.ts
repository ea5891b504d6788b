// One clock for all threads, and the stretches of work that are timed on it.
/** A stretch of work on one thread or GPU stage. Times are on the clock of `now`. */
export interface Span {
  track: string;
  name: string;
  start: number;
  end: number;
  /** On the GPU back end's spans: the picture's place in decoding order. */
  picture?: number;
  /** On the GPU back end's spans: the picture has no unit that predicts from another picture. */
  intra?: boolean;
}

/** Milliseconds on a clock that all threads share. */
export function now(): number {
  return performance.timeOrigin + performance.now();
}
