// How long the GPU back end has spent waiting.

/** Running totals since the back end was opened. */
export interface Timings {
  /** Wall time during which at least one pipeline was compiling. */
  compileMs: number;
  /** How many pipelines have been compiled. */
  pipelines: number;
  /** From the call of `submit` until DMVR's refinements are there, summed over the pictures that read some back. */
  refinementWaitMs: number;
  refinementWaits: number;
}

export function noTimings(): Timings {
  return { compileMs: 0, pipelines: 0, refinementWaitMs: 0, refinementWaits: 0 };
}
