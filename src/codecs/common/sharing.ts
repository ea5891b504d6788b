// Lets the slices of a picture share what their headers have in common. A message pays for each distinct object in it,
// and the many slices of a tiled picture differ in little but their places.

type Plain = Record<string, unknown>;

function isObject(value: unknown): value is Plain {
  return typeof value === 'object' && value !== null;
}

export function areEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isObject(a) || !isObject(b)) return false;
  if (Array.isArray(a)) return a.length === b.length && a.every((item, i) => areEqual(item, b[i]));
  for (const key in a) if (!areEqual(a[key], b[key])) return false;
  for (const key in b) if (!(key in a)) return false;
  return true;
}

/** Replaces each member of `own` by that of `other`, where they are equal plain data. Neither may change afterwards. */
export function shareMembers<T extends object>(own: T, other: T | undefined): T {
  if (other) for (const key in own) if (isObject(own[key]) && areEqual(own[key], other[key])) own[key] = other[key];
  return own;
}

/** An encoder seldom has more kinds of slice in one picture, and a longer search would cost more than it saves. */
const MAX_DISTINCT = 4;

/** The latest headers of a picture that differ from each other. */
export class DistinctHeaders<Header extends object> {
  private readonly known: Header[] = [];

  /** An equal header from before, or else this one, with the members that it shares with the latest. */
  share(own: Header): Header {
    const { known } = this;
    shareMembers(own, known[0]);
    const equal = known.find((other) => areEqual(own, other));
    if (!equal && known.unshift(own) > MAX_DISTINCT) known.pop();
    return equal ?? own;
  }
}

/** What `make` gave for this key the first time. */
export function cached<Key extends object, Value>(values: WeakMap<Key, Value>, key: Key, make: () => Value): Value {
  if (!values.has(key)) values.set(key, make());
  return values.get(key) as Value;
}
