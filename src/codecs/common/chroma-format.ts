// Names the ways in which chroma is sampled, which both standards number alike (6.2).

/** The values of sps_chroma_format_idc in VVC, and of chroma_format_idc in HEVC. */
export const enum ChromaFormat {
  Monochrome = 0,
  Yuv420 = 1,
  Yuv422 = 2,
  Yuv444 = 3,
}
