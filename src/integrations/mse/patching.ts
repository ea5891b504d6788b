// Replaces members of the browser's prototypes in place, since players keep the globals and use `instanceof`.

/** The members that were there before, by the object that has them. */
const originals = new WeakMap<object, Map<string, PropertyDescriptor | undefined>>();

/** The functions of the patches. */
const ours = new WeakSet<object>();

/** The member that `target` would have without the patches. */
function originalOf(target: object, name: string): PropertyDescriptor {
  for (let owner: object | null = target; owner; owner = Object.getPrototypeOf(owner)) {
    const saved = originals.get(owner);
    // What a page has put on one instance wraps the patch, and so must not be called by it.
    if (owner === target && !saved && typeof target !== 'function') continue;
    const found = saved?.has(name) ? saved.get(name) : Object.getOwnPropertyDescriptor(owner, name);
    if (found) return found;
  }
  throw new TypeError(`the browser has no ${name}`);
}

type Arguments<F> = F extends (...values: infer A) => unknown ? A : never;
type Result<F> = F extends (...values: never[]) => infer R ? R : never;

export interface Native<T> {
  call<K extends keyof T & string>(name: K, ...values: Arguments<T[K]>): Result<T[K]>;
  get<K extends keyof T & string>(name: K): T[K];
  set<K extends keyof T & string>(name: K, value: T[K]): void;
}

/** Reaches the browser's own members of an object. */
export function native<T extends object>(target: T): Native<T> {
  return {
    call: (name, ...values) => originalOf(target, name).value.apply(target, values),
    get: (name) => originalOf(target, name).get?.call(target),
    set: (name, value) => originalOf(target, name).set?.call(target, value),
  };
}

/**
 * Gives `owner` the methods and accessors of `members`, where the browser has them. Returns a function that takes them
 * off again. One that another script has wrapped since then has to stay, so each must do nothing new while not needed.
 */
export function patch<T extends object>(owner: T, members: Partial<T> & ThisType<T>): () => void {
  const saved = originals.get(owner) ?? new Map<string, PropertyDescriptor | undefined>();
  originals.set(owner, saved);
  const patches = Object.entries(Object.getOwnPropertyDescriptors(members)).filter(([name]) => name in owner);
  for (const [name, member] of patches) {
    if (saved.has(name)) continue;
    const before = Object.getOwnPropertyDescriptor(owner, name);
    saved.set(name, before);
    Object.defineProperty(owner, name, member);
    ours.add(member.value ?? member.get);
  }
  return () => {
    for (const [name] of patches) {
      const { value, get } = Object.getOwnPropertyDescriptor(owner, name) ?? {};
      if (!ours.has(value ?? get)) continue;
      const before = saved.get(name);
      if (before) Object.defineProperty(owner, name, before);
      else Reflect.deleteProperty(owner, name);
      saved.delete(name);
    }
  };
}

/** Keeps some patches on for as long as anything needs them. The function that `hold` returns lets go. */
export function sharedPatches(apply: () => (() => void)[]): () => () => void {
  const holders = new Set<object>();
  let undo: (() => void)[] = [];
  return function hold() {
    if (!holders.size) undo = apply();
    const release = (): void => {
      if (holders.delete(release) && !holders.size) for (const step of undo) step();
    };
    holders.add(release);
    return release;
  };
}
