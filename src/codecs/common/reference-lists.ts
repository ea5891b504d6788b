// Remembers a picture's reference lists, so that each distinct one is built once, however many slices have it.

/** A list is an array of slots: indices among the picture's distinct references. */
export class ReferenceLists {
  private readonly lists = [new Map<string, number[]>(), new Map<string, number[]>()];

  /** `key` is the syntax that decides the list, and is empty if the slice has no such list. */
  get(list: number, key: string, build: () => number[]): number[] {
    if (!key) return [];
    const slots = this.lists[list].get(key) ?? build();
    this.lists[list].set(key, slots);
    return slots;
  }

  /** How many pairs of lists were built. */
  get built(): number {
    return Math.max(...this.lists.map(({ size }) => size));
  }

  /** All P and B slices share list 0, and all B slices list 1. */
  get agree(): boolean {
    return this.built <= 1;
  }
}
