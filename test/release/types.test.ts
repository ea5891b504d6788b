// Each case is an entry's declarations in a release and today, and the losses that the guard must find between them.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { lostTypes } from '../../harness/release/compare-types.js';
import { typedEntries } from '../../harness/release/names.js';
import { rollUp } from '../../harness/release/roll-up.js';
import { ROOT } from '../../harness/setup/shell.js';
import { useFolder } from '../support/run-cli.js';

const fn = (signature, types = '') => `${types} export declare function f${signature};`;
const options = (members) => fn('(o: O): void', `interface O { ${members} }`);
const result = (members) => fn('(): Promise<R[]>', `interface R { ${members} }`);
const listening = (events) => fn('<K extends keyof T>(k: K, on: (e: T[K]) => void): void', `interface T { ${events} }`);
const instance = (members) => `export declare class C { #private; private own; ${members} }`;

// `f`, `C`, `O`, `R` and `T` get the case's number, so that one run of the compiler serves all.
const CASES = [
  ['an export is removed', 'export type T = 1;', 'export {};', ['no longer declares T']],
  ['a class becomes a type', instance(''), 'declare class C {} export type { C };', ['no longer declares C']],
  [
    'a parameter is required',
    fn('(a?: 1): void'),
    fn('(a: 1): void'),
    ['f(a) no longer takes undefined', 'f() needs more arguments'],
  ],
  ['a required parameter is added', fn('(): void'), fn('(a: 1): void'), ['f() needs more arguments']],
  ['a parameter is dropped', fn('(a?: 1): void'), fn('(): void'), ['f(a) is gone']],
  ['an input loses a member', fn('(a: URL | Blob): void'), fn('(a: URL): void'), ['f(a) no longer takes Blob']],
  [
    'an iterable must be an array',
    fn('(a: Iterable<1>): void'),
    fn('(a: 1[]): void'),
    ['f(a) no longer takes Iterable<1>'],
  ],
  ['an overload is dropped', fn('(a: 1): 1') + fn('(a: 2): 1'), fn('(a: 1): 1'), ['f(a) no longer takes 2']],
  ['a result is widened', fn('(): string'), fn('(): string | null'), ['f() may now be null']],
  ['a result becomes any', fn('(): string'), fn('(): any'), ['f() may now be any']],
  ['a result does not resolve', fn('(): string'), fn('(): Missing'), ['f() has a type that does not resolve']],
  ['a result loses a name', fn("(): 'a' | 'b'"), fn("(): 'a'"), ['f() is never "b" now']],
  ['a tuple is shortened', fn('(): [1, 2]'), fn('(): [1]'), ['f() may now be [1]']],
  ['an optional option is dropped', options('a?: 1; b?: 1'), options('a?: 1'), ['O.b is gone']],
  ['a nested option is dropped', options('a?: Partial<{ b: 1 }>'), options('a?: Partial<{ c: 1 }>'), ['O.a.b is gone']],
  ['an option is required', options('a?: 1'), options('a: 1'), ['O.a is now required']],
  ['a required option is added', options('a?: 1'), options('a?: 1; b: 1'), ['O.b is now required']],
  ['an option loses a choice', options("a?: 'x' | 'y'"), options("a?: 'x'"), ['O.a no longer takes "y"']],
  ['a callback is given less', options('on(a: 1): void'), options('on(a?: 1): void'), ['O.on(a) may now be undefined']],
  ['a field is optional', result('a: 1'), result('a?: 1'), ['R.a is now optional']],
  ['a field is readonly', result('a: 1'), result('readonly a: 1'), ['R.a is now readonly']],
  ['a field is widened', result('a: 1; next: R'), result('a: number; next: R'), ['R.a may now be number']],
  ['an index is dropped', result('[i: number]: 1'), result(''), ['R[] is gone']],
  ['a method is removed', instance('m(): void'), instance(''), ['C.m is gone']],
  ['a method is private', instance('m(): void'), instance('private m'), ['C.m is gone']],
  ['a static method is removed', instance('static m(): void'), instance(''), ['C.m is gone']],
  ['a method is stricter', instance('m(a: 1 | 2): void'), instance('m(a: 1): void'), ['C.m(a) no longer takes 2']],
  ['a constructor is private', instance('constructor()'), instance('private constructor()'), ['new C() is gone']],
  ['a setter is removed', instance('get a(): 1; set a(a: 1)'), instance('get a(): 1'), ['C.a is now readonly']],
  [
    'a setter is stricter',
    instance('get a(): 1; set a(a: 1 | 2)'),
    instance('get a(): 1; set a(a: 1)'),
    ['C.a no longer takes 2'],
  ],
  ['a property takes less', instance('a: URL | Blob'), instance('a: URL'), ['C.a no longer takes Blob']],
  [
    'an enum is renumbered',
    'export declare enum T { A = 1, B = 2 }',
    'export declare enum T { A = 1, B = 3 }',
    ['T.B may now be T.B', 'T may now be T.B', 'T no longer takes T.B'],
  ],

  ['an export is added', fn('(): void'), `${fn('(): void')} export type T = 1;`, []],
  ['a parameter is added, and one widened', fn('(a: 1): void'), fn('(b?: 1 | 2, c?: 1): 1'), []],
  ['an array may be any iterable', fn('(a: 1[]): void'), fn('(a: Iterable<1>): void'), []],
  ['a result gains a name', fn("(): 'a' | 'b'"), fn("(): 'a' | 'b' | 'c'"), []],
  ['options are added and relaxed', options("a: 'x'"), options("a?: 'x' | URL; b?: 1"), []],
  ['a callback is given more', options('on(a: { b: 1 }): void'), options('on(a: { b: 1; c: 1 }, d: 1): void'), []],
  ['a result gains fields', result('a: { b: 1 }; readonly c?: 1'), result('a: { b: 1; d: 1 }; c: 1; e: 1'), []],
  ['a class gains a method', instance('m(other: C): C'), instance('private more; m(other: C): C; n(): void'), []],
  ['an event map is the same', listening('a: 1'), listening('a: 1'), []],
  ['an event is widened', listening('a: 1'), listening('a: number'), ['T.a may now be number']],
  ['a hidden type is renamed', options('a?: 1'), fn('(o: T): void', 'type T = { a?: 1 };'), []],
].map(([title, released, today, losses], i) => {
  const numbered = (text) => text.replace(/\b[fCORT]\b/g, `$&${i}`);
  const entry = `case${i}`;
  return {
    title,
    entry,
    released: `${numbered(released)} export {};`,
    today: `${numbered(today)} export {};`,
    losses: losses.map((loss) => numbered(loss.replace(/^no longer/, `${entry} $&`))),
    isAbout: (loss) => loss.match(/\d+/)[0] === `${i}`,
  };
});

const file = useFolder();
let found: string[];
beforeAll(() => {
  const entries = (age) =>
    Object.fromEntries(CASES.map((one) => [one.entry, file(`${one.entry}-${age}.d.ts`, one[age])]));
  found = lostTypes(file('record.d.ts', rollUp(entries('released'))), entries('today'));
});

test.each(CASES)('$title', ({ losses, isAbout }) => {
  expect(found.filter(isAbout).sort()).toEqual(losses.toSorted());
});

test("a record of today's entries has them all, and none of its types is found lost", () => {
  symlinkSync(join(ROOT, 'node_modules'), file('node_modules'), 'junction');
  const entries = typedEntries(ROOT);
  const record = rollUp(entries);
  for (const entry of ['player', 'mse', 'webcodecs', 'react']) expect(record).toContain(`namespace shadec_${entry} {`);
  expect(lostTypes(file('today.d.ts', record), entries)).toEqual([]);
});
