// Defines the flags by which a step tells its kernel that stages have been folded together.

/**
 * What a dispatch does besides its kernel's own job, so that a picture needs fewer passes. Only the GPU back end folds
 * stages. The CPU back end's kernels never see these flags, and a folded plan must give the samples that they give.
 */
export const enum Fold {
  /** `intra_luma` also takes the same level of chroma, and scales its residuals. */
  Chroma = 1,
  /** `residual` leaves the scaling of chroma residuals to the step with `Chroma`. */
  Unscaled = 2,
  /** There was no `unmap`: a luma sample of the picture is still mapped unless it has the bit `Sample.Unmapped`. */
  Mapped = 4,
  /** `sao` writes only the CTUs that have offsets, and ALF reads the others from the picture. */
  SaoCtus = 8,
  /** `sao` writes the decoded picture. */
  Store = 16,
  /** `alf_luma` derives what CC-ALF adds to chroma while it has the luma at hand, and `alf_chroma` only adds it. */
  CrossComponent = 32,
  /** `motion_cells` writes only the cells beside an edge, and `edge_cells` only one for 16×16 samples without any. */
  EdgesOnly = 64,
}

export const enum Sample {
  /** With `Fold.Mapped`, deblocking unmaps the samples that it changes and sets this bit. Later steps unmap the others. */
  Unmapped = 0x8000,
}
