// Collects a picture's `Slice` records and weight tables. Each distinct one is listed once, however many slices have
// it.

import { Slice } from './layouts/filter.js';
import { concatenate, set } from './record.js';

export class SliceTable {
  private readonly records = new Distinct();
  private readonly tables = new Distinct();

  /** Returns the index by which `Ctu` and `Inter` records name the slice. */
  add(record: Int32Array, weights: Int32Array | undefined): number {
    if (weights) set(record, 0, Slice.FirstWeight, this.tables.indexOf(weights) * weights.length);
    return this.records.indexOf(record);
  }

  get lists(): { slices: Int32Array; weights: Int32Array } {
    return { slices: concatenate(this.records.items), weights: concatenate(this.tables.items) };
  }
}

/** A list that takes an item the first time that its index is asked for. */
class Distinct {
  readonly items: Int32Array[] = [];
  private readonly indices = new Map<string, number>();

  indexOf(words: Int32Array): number {
    const key = words.join();
    const index = this.indices.get(key) ?? this.items.push(words) - 1;
    this.indices.set(key, index);
    return index;
  }
}
