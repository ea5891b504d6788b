// Reads and writes the bit fields of records, and grows, joins and packs the lists that hold them.

/**
 * A record is a fixed number of 32-bit words, and a `const enum` is its layout: each member is a field's bit offset
 * joined with its `Type`, and `Words` is the size. The WGSL structs are generated from the same enums. Bits 0 to 9 of a
 * member are the offset (the word, times 32, plus the bit), bits 10 to 15 are the width, bit 16 says that the field is
 * signed, and bit 17 that it is a flag.
 *
 * A shift uses only the low five bits of its count, so `value << Layout.Field` puts a value in place within its word.
 */
export const enum Type {
  /** Reads as a `bool` in WGSL. */
  Flag = (1 << 10) | (1 << 17),
  U2 = 2 << 10,
  U3 = 3 << 10,
  U4 = 4 << 10,
  U5 = 5 << 10,
  U7 = 7 << 10,
  U8 = 8 << 10,
  U10 = 10 << 10,
  U11 = 11 << 10,
  U14 = 14 << 10,
  U16 = 16 << 10,
  U26 = 26 << 10,
  S6 = (6 << 10) | (1 << 16),
  S8 = (8 << 10) | (1 << 16),
  S10 = (10 << 10) | (1 << 16),
  S16 = (16 << 10) | (1 << 16),
  S18 = (18 << 10) | (1 << 16),
  S22 = (22 << 10) | (1 << 16),
  S32 = (32 << 10) | (1 << 16),
}

/** The parts of a layout's member. */
const enum Member {
  BitMask = 31,
  WordShift = 5,
  WordMask = 31,
  WidthShift = 10,
  WidthMask = 63,
  Signed = 1 << 16,
}

/** A field, from the word that holds it. */
export function bits(word: number, field: number): number {
  const width = (field >> Member.WidthShift) & Member.WidthMask;
  const top = word << (32 - width - (field & Member.BitMask));
  return field & Member.Signed ? top >> (32 - width) : (top >>> (32 - width)) | 0;
}

/** A field of the record that starts at word `at`. */
export function get(list: Int32Array, at: number, field: number): number {
  return bits(list[at + ((field >> Member.WordShift) & Member.WordMask)], field);
}

/** A value cut to its field's width and put in place. A plain shift does for one that cannot be negative. */
export function place(value: number, field: number): number {
  return (value & ((-1 >>> (32 - ((field >> Member.WidthShift) & Member.WidthMask))) | 0)) << field;
}

export function set(list: Int32Array, at: number, field: number, value: number): void {
  const word = at + ((field >> Member.WordShift) & Member.WordMask);
  list[word] = (list[word] & ~place(-1, field)) | place(value, field);
}

/** A list under construction. It keeps its memory from one picture to the next. */
export class ListWriter {
  /** It starts empty, so that V8 has seen a list grow before it optimises the code that writes one. */
  words = new Int32Array(0);
  length = 0;

  /** Makes room for `count` more words, and so may replace `words`. */
  reserve(count: number): void {
    if (this.length + count <= this.words.length) return;
    const words = new Int32Array(2 * (this.length + count));
    words.set(this.words);
    this.words = words;
  }

  /** Appends `count` words of any content, and returns the index of the first. */
  add(count: number): number {
    const at = this.length;
    if (at + count > this.words.length) this.reserve(count);
    this.length = at + count;
    return at;
  }

  push(word: number): void {
    const at = this.add(1);
    this.words[at] = word;
  }

  /** Returns the index of the first of the words. */
  append(words: Int32Array): number {
    const at = this.add(words.length);
    this.words.set(words, at);
    return at;
  }
}

export function concatenate(lists: readonly Int32Array[]): Int32Array {
  if (lists.length === 1) return lists[0];
  const whole = new Int32Array(lists.reduce((sum, list) => sum + list.length, 0));
  let at = 0;
  for (const list of lists) {
    whole.set(list, at);
    at += list.length;
  }
  return whole;
}

type ListSource = ListWriter | Int32Array;

/** Copies lists into one new buffer, which can move to another thread. Each may be given as a run of pieces. */
export function packLists<Name extends string>(
  lists: Record<Name, ListSource | ListSource[]>,
): Record<Name, Int32Array> {
  const entries = Object.entries<ListSource | ListSource[]>(lists);
  let total = 0;
  for (const [, list] of entries) for (const piece of Array.isArray(list) ? list : [list]) total += piece.length;
  const words = new Int32Array(total);
  const packed: Record<string, Int32Array> = {};
  let end = 0;
  for (const [name, list] of entries) {
    const start = end;
    for (const piece of Array.isArray(list) ? list : [list]) {
      if (piece.length) words.set(piece instanceof ListWriter ? piece.words.subarray(0, piece.length) : piece, end);
      end += piece.length;
    }
    packed[name] = words.subarray(start, end);
  }
  return packed;
}

/** Whether any of the fields is set in any record. */
export function anyRecord(list: Int32Array, words: number, ...fields: number[]): boolean {
  for (let at = 0; at < list.length; at += words) for (const field of fields) if (get(list, at, field)) return true;
  return false;
}

/** As a plain object, a set of lists would share its shape with the packed lists, and V8 would discard code over it. */
class Writers {}

/**
 * Lends sets of lists to parsing jobs, so that their memory is used again. A thread needs several sets at once when one
 * job waits for a wavefront row while another runs.
 */
export class ListPool<Name extends string> {
  private readonly spare: Record<Name, ListWriter>[] = [];

  constructor(private readonly names: Name[]) {}

  take(): Record<Name, ListWriter> {
    return (
      this.spare.pop() ??
      (Object.assign(new Writers(), ...this.names.map((name) => ({ [name]: new ListWriter() }))) as Record<
        Name,
        ListWriter
      >)
    );
  }

  /** Moves what the lists hold into one new buffer. */
  pack(lists: Record<Name, ListWriter>): Record<Name, Int32Array> {
    const packed = packLists(lists);
    for (const name of this.names) lists[name].length = 0;
    return packed;
  }

  give(lists: Record<Name, ListWriter>): void {
    for (const name of this.names) lists[name].length = 0;
    this.spare.push(lists);
  }
}
