// Replaces members of the browser's prototypes in place, since players keep the globals and use `instanceof`.

interface Patched {
  /** The member that was there before. There is none if the owner only inherited it. */
  before: PropertyDescriptor | undefined;
  /** The patch is on, or under another script's. */
  active: boolean;
}

/** It outlasts the patches, since a player may have kept one of their functions. */
const patched = new WeakMap<object, Map<string, Patched>>();
/** The functions of the patches. */
const ours = new WeakSet<object>();

function chainOf(target: object | null): object[] {
  return target ? [target, ...chainOf(Object.getPrototypeOf(target))] : [];
}

function isOurs(owner: object, name: string): boolean {
  const { value, get } = Object.getOwnPropertyDescriptor(owner, name) ?? {};
  return ours.has(value ?? get);
}

/** The member beneath the patch. What a subclass or an instance has above it may call the patch, and so is passed over. */
function originalOf(target: object, name: string): PropertyDescriptor {
  const chain = chainOf(target);
  const first = chain.findIndex((owner) => patched.get(owner)?.has(name));
  const isInstance = typeof target !== 'function';
  for (const owner of chain.slice(Math.max(isInstance ? 1 : 0, first))) {
    const entry = patched.get(owner)?.get(name);
    const found = entry ? entry.before : Object.getOwnPropertyDescriptor(owner, name);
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
  const entries = patched.get(owner) ?? new Map<string, Patched>();
  patched.set(owner, entries);
  const patches = Object.entries(Object.getOwnPropertyDescriptors(members)).filter(([name]) => name in owner);
  for (const [name, member] of patches) {
    if (entries.get(name)?.active || isOurs(owner, name)) continue;
    entries.set(name, { before: Object.getOwnPropertyDescriptor(owner, name), active: true });
    Object.defineProperty(owner, name, member);
    ours.add(member.value ?? member.get);
  }
  return () => {
    for (const [name] of patches) {
      const entry = entries.get(name);
      if (!entry || !isOurs(owner, name)) continue;
      if (entry.before) Object.defineProperty(owner, name, entry.before);
      else Reflect.deleteProperty(owner, name);
      entry.active = false;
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
