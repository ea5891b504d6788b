// Combines measured values. Each function gives NaN for no values, or if any value is NaN.
import { ranked } from '../../src/tools/bench/statistics.js';

export { median, percentile } from '../../src/tools/bench/statistics.js';

export function mean(values: number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}

export function geometricMean(values: number[]): number {
  return Math.exp(mean(values.map(Math.log)));
}

export function largest(values: number[]): number {
  return ranked(values, values.length - 1);
}

export function smallest(values: number[]): number {
  return ranked(values, 0);
}
