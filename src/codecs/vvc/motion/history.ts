import { Motion, type MotionState } from './state.js';

/** 8.5.2.16 and 8.6.2.6: moves or adds a motion to the end of a table of at most five, and returns the new size. */
export function remember(m: MotionState, table: number, size: number, motion: number): number {
  let index = 0;
  while (index < size && !m.same(motion, table + index * Motion.Words)) index++;
  if (index === 5) index = 0;
  const last = index < size ? size - 1 : size;
  const words = m.store;
  for (let at = table + index * Motion.Words; at < table + last * Motion.Words; at++)
    words[at] = words[at + Motion.Words];
  m.copy(table + last * Motion.Words, motion);
  return last + 1;
}
