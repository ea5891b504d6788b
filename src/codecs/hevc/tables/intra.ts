// The tables by which H.265 derives a chroma prediction mode (8.4.3) and decides to smooth reference samples
// (8.4.4.2.3).
import { HevcMode } from '../../../work/layouts/intra.js';

/** 8.4.3: the chroma mode of 4:2:2, by modeIdc. */
export const MODES_422 = new Uint8Array([
  0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 12, 13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24, 25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31,
]);

/** The modes that intra_chroma_pred_mode 0 to 3 name. */
export const CHROMA_MODES = new Uint8Array([HevcMode.Planar, HevcMode.Vertical, HevcMode.Horizontal, HevcMode.Dc]);

/** 8.4.4.2.3: intraHorVerDistThres, by log2 of the side. The 10 of a 4×4 block is a distance that no mode exceeds. */
export const SMOOTHING_DISTANCES = new Uint8Array([0, 0, 10, 7, 1, 0]);
