// Reads and places the bit fields of records, as src/work/record.ts does. With a constant field, each function folds to a
// load and a shift or two.

/** The parts of a layout's member. */
const enum Member {
  BitMask = 31,
  WordShift = 5,
  WordMask = 31,
  WidthShift = 10,
  WidthMask = 63,
  Signed = 1 << 16,
}

/** A field, from the word that holds it. @inline */
export function bits(word: i32, field: i32): i32 {
  const width = (field >> Member.WidthShift) & Member.WidthMask;
  const shift = field & Member.BitMask;
  if (field & Member.Signed) return (word << (32 - width - shift)) >> (32 - width);
  return (word >>> shift) & (-1 >>> (32 - width));
}

/** A field of the record at an address. @inline */
export function get(record: usize, field: i32): i32 {
  return bits(load<i32>(record + usize(((field >> Member.WordShift) & Member.WordMask) << 2)), field);
}

/** A value cut to its field's width and put in place. @inline */
export function place(value: i32, field: i32): i32 {
  return (value & (-1 >>> (32 - ((field >> Member.WidthShift) & Member.WidthMask)))) << (field & Member.BitMask);
}

/** The address of a record in a list whose records have `words` words. @inline */
export function recordAt(list: usize, index: i32, words: i32): usize {
  return list + usize(index * (words << 2));
}
