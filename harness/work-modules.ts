// Generates the shaders' view of the work lists from their layouts in TypeScript, so that each layout is defined once.
import { readdirSync } from 'node:fs';
import { defaultParams } from '../src/work/picture-work.js';
import { Type } from '../src/work/record.js';

/** A `const enum`, which is an ordinary object when files are compiled one by one. */
export type Members = Record<string, number>;

export interface Field {
  name: string;
  word: number;
  shift: number;
  width: number;
  signed: boolean;
  flag: boolean;
}

export interface Table {
  name: string;
  file: string;
  length: number;
}

/** The enums and typed arrays that `src/work/layouts` and `src/work/tables` export. */
export async function loadContract(): Promise<{ enums: Map<string, Members>; tables: Table[] }> {
  const enums = new Map<string, Members>();
  const tables: Table[] = [];
  for (const folder of ['layouts', 'tables']) {
    const url = new URL(`../src/work/${folder}/`, import.meta.url);
    for (const file of readdirSync(url).sort()) {
      if (!file.endsWith('.ts')) continue;
      const exported: Record<string, unknown> = await import(new URL(file, url).href);
      for (const name of Object.keys(exported).sort()) {
        const value = exported[name];
        if (ArrayBuffer.isView(value)) {
          tables.push({ name, file: `${folder}/${file.slice(0, -3)}`, length: (value as Int32Array).length });
        } else if (value?.constructor === Object) {
          if (enums.has(name)) throw new Error(`two enums are named ${name}`);
          const members = Object.entries(value).filter(([, member]) => typeof member === 'number');
          enums.set(name, Object.fromEntries(members));
        }
      }
    }
  }
  return { enums, tables };
}

export function fieldsOf(layout: Members): Field[] {
  return Object.entries(layout)
    .filter(([name]) => name !== 'Words')
    .map(([name, field]) => ({
      name: name[0].toLowerCase() + name.slice(1),
      word: (field >> 5) & 31,
      shift: field & 31,
      width: (field >> 10) & 63,
      signed: (field & (1 << 16)) !== 0,
      flag: (field & ~1023) === Type.Flag,
    }));
}

function unpacking({ shift, width, signed, flag }: Field, word: string): string {
  if (width === 32) return word;
  if (signed) return `(${word} << ${32 - width - shift}u) >> ${32 - width}u`;
  const value = `(${word} >> ${shift}u) & ${2 ** width - 1}`;
  return flag ? `(${value}) != 0` : value;
}

function packing({ name, shift, width }: Field): string {
  return width === 32 ? `f.${name}` : `((i32(f.${name}) & ${2 ** width - 1}) << ${shift}u)`;
}

function recordModule(layout: Members): string {
  const fields = fieldsOf(layout);
  const words = Array.from({ length: layout.Words }, (_, word) => word);
  const single = layout.Words === 1;
  const unpacked = fields.map((field) => unpacking(field, single ? 'r' : `r.w${field.word}`));
  const packed = words.map((word) => ['0', ...fields.filter((field) => field.word === word).map(packing)].join(' | '));
  return [
    single ? 'alias Record = i32;' : `struct Record { ${words.map((word) => `w${word}: i32`).join(', ')} }`,
    `struct Fields { ${fields.map(({ name, flag }) => `${name}: ${flag ? 'bool' : 'i32'}`).join(', ')} }`,
    `fn unpack(r: Record) -> Fields { return Fields(${unpacked.join(', ')}); }`,
    `fn pack(f: Fields) -> Record { return ${single ? packed[0] : `Record(${packed.join(', ')})`}; }`,
  ].join('\n');
}

function constantsModule(members: Members): string {
  return Object.entries(members)
    .map(([name, value]) => `const ${name}: i32 = ${value};`)
    .join('\n');
}

/** The WESL modules under `package::work`, by path. */
export function workModules(enums: Map<string, Members>, tables: Table[]): Record<string, string> {
  const modules: Record<string, string> = {};
  for (const [name, members] of enums) {
    modules[`./work/${name}.wesl`] = 'Words' in members ? recordModule(members) : constantsModule(members);
  }

  const params = Object.entries(defaultParams()).map(
    ([name, value]) => `${name}: ${Array.isArray(value) ? 'vec4i' : 'i32'}`,
  );
  modules['./work/params.wesl'] = `struct Params { ${params.join(', ')} }`;

  const starts: Members = {};
  let start = 0;
  for (const { name, length } of tables) {
    starts[name] = start;
    start += length;
  }
  modules['./work/tables.wesl'] = constantsModule(starts);
  return modules;
}
