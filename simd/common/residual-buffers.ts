// Lays out the temporaries of the residual kernel. All values have 16 bits unless their comment says otherwise.

/** The distances between rows, in bytes. */
export const enum Pitch {
  Coefficients = 64,
  Samples = 128,
  /** From one group of four columns to the next, between the two passes of a transform. */
  Quad = 512,
}

/** Offsets from the instance's temporaries. */
export const enum ResidualBuffer {
  /** 32×32 scaled coefficients, laid out so that the low ten bits of a `Coefficient` are their index. */
  Coefficients = 0,
  /** The output of LFNST that is still to be transposed, in rows like those of `Coefficients`. */
  Untransposed = Coefficients + 32 * 64,
  /** The input of the vertical pass for four columns, paired as the matrices are. */
  Pairs = Untransposed + 8 * 64,
  /** Its output: for each of 8 groups of columns, 64 rows of the columns 0, 2, 1 and 3. */
  Columns = Pairs + 8 * 32,
  /** The residual, 64×64. */
  Samples = Columns + 8 * 512,
  /** That of the component which a joint Cb-Cr block does not code. */
  Derived = Samples + 64 * 128,
  /** 32×32 32-bit levels that BDPCM or RDPCM sums, indexed like `Coefficients`. */
  Differences = Derived + 64 * 128,
}
