// Holds the tables in which HEVC's intra prediction and deblocking differ from VVC's. The clauses are those of H.265.

/** 8.4.4.2.6: intraPredAngle, by mode. */
export const HEVC_ANGLES = new Int8Array([
  0, 0, 32, 26, 21, 17, 13, 9, 5, 2, 0, -2, -5, -9, -13, -17, -21, -26,
  -32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32, 0,
]);

/** invAngle, for the negative ones. */
export const HEVC_INVERSE_ANGLES = Int16Array.from(HEVC_ANGLES, (angle) => (angle < 0 ? Math.round(8192 / angle) : 0));

/** 8.7.2.5.3: tC′ by Q. β′ is the same as VVC's. */
export const HEVC_TC = new Int8Array([
  0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1,
  2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24,
]);

/** 8.6.1: QpC of 4:2:0, for qPi from 30 to 43. */
export const HEVC_CHROMA_QPS = new Int8Array([29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37]);

export function hevcChromaQp(index: number, chromaFormat: number): number {
  if (chromaFormat !== 1) return Math.min(index, 51);
  return index < 30 ? index : index > 43 ? index - 6 : HEVC_CHROMA_QPS[index - 30];
}
