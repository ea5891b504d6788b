// Holds the lists that a cut writes. They keep their memory from one picture to the next.

import { ListPool, type ListWriter } from '../record.js';

const NAMES = [
  'residuals',
  'coefficients',
  'mixes',
  'palettes',
  'paletteValues',
  'scaleRegions',
  'intraBlocks',
  'intraGroups',
  'intraPlans',
  'interBlocks',
  'affines',
  'units',
  'edgeBlocks',
] as const;

export type Output = Record<(typeof NAMES)[number], ListWriter>;

export const outputs = new ListPool([...NAMES]);

/** Appends `count` words of a list, and returns where they start. For so few, a loop is faster than a view. */
export function copy(to: ListWriter, from: Int32Array, at: number, count: number): number {
  const start = to.add(count);
  const { words } = to;
  for (let i = 0; i < count; i++) words[start + i] = from[at + i];
  return start;
}
