// Holds the angles, thresholds and divisors of VVC's intra prediction (8.4.5.2).

/** 8.4.5.2.13: the magnitude of intraPredAngle, by the mode's distance from horizontal or vertical. */
export const INTRA_ANGLES = new Int16Array([
  0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 29,
  32, 35, 39, 45, 51, 57, 64, 73, 86, 102, 128, 171, 256, 341, 512,
]);

/** The magnitude of invAngle, in the same order. */
export const INVERSE_ANGLES = INTRA_ANGLES.map((angle) => (angle ? Math.round(16384 / angle) : 0));

/** intraHorVerDistThres, by nTbS. */
export const SMOOTHING_THRESHOLDS = new Int8Array([24, 24, 24, 14, 2, 0, 0]);

/** 8.4.5.2.14: divSigTable. */
export const CCLM_DIVISORS = new Int8Array([0, 7, 6, 5, 5, 4, 4, 3, 3, 2, 2, 1, 1, 1, 1, 0]);

/** How far an angular mode is from vertical (modes from 34 up) or horizontal. It has the sign of intraPredAngle. */
export function angularDistance(mode: number): number {
  // The wide angles below mode 2 continue at −1, past planar and DC.
  return mode >= 34 ? mode - 50 : mode < 0 ? 16 - mode : 18 - mode;
}

/** 8.4.5.2.15: nScale of an angular mode with a positive angle. Below 0 there is no PDPC. */
export function angularPdpcScale(distance: number, logSide: number): number {
  return Math.min(2, logSide - (31 - Math.clz32(3 * INVERSE_ANGLES[distance] - 2)) + 8);
}
