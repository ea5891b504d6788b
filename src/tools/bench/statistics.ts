// Computes medians and percentiles of measured times. Each function gives NaN for no values, or if any value is NaN.

export function ranked(values: number[], rank: number): number {
  return values.some(Number.isNaN) ? NaN : (values.toSorted((a, b) => a - b)[rank] ?? NaN);
}

export function median(values: number[]): number {
  return (ranked(values, (values.length - 1) >> 1) + ranked(values, values.length >> 1)) / 2;
}

/** By nearest rank, so it is always one of the values. */
export function percentile(values: number[], percent: number): number {
  return ranked(values, Math.ceil((values.length * percent) / 100) - 1);
}
