// Lists the names that a built checkout offers: its entries and their exports, the element's attributes, members and
// events, its npm scripts, and what a shader variant imports. It defines a stand-in DOM, so it needs its own process.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Lists of names, each under a heading such as `exports of shadec/vvc (browser)`. */
export type Names = Record<string, string[]>;

interface Manifest {
  name: string;
  exports: Record<string, string | Record<string, string>>;
  bin: Record<string, string>;
  scripts: Record<string, string>;
}

/** The modules that docs/experiments.md tells the writer of a kernel to use. */
const SHADER_MODULES = ['shaders/common/bindings.wesl', 'shaders/common/dispatch.wesl'];
/** A bundler's chunk, whose name ends in a hash of its contents. */
const CHUNK = /(^|-)[A-Z0-9]{8}\.js$/;

const read = (...path: string[]): string => (existsSync(join(...path)) ? readFileSync(join(...path), 'utf8') : '');
const load = (...path: string[]) => import(pathToFileURL(join(...path)).href);
const manifestOf = (root: string): Manifest => JSON.parse(read(root, 'package.json'));
const captures = (text: string, pattern: RegExp): string[] => Array.from(text.matchAll(pattern), ([, name]) => name);

/** Each target of the exports map, with its pattern expanded. */
function targetsOf(root: string): { entry: string; condition: string; file: string }[] {
  const { name, exports } = manifestOf(root);
  return Object.entries(exports).flatMap(([path, targets]) =>
    Object.entries(typeof targets === 'string' ? { default: targets } : targets).flatMap(([condition, target]) => {
      const matches = target.endsWith('/*') ? bundlesIn(root, dirname(target)) : [''];
      return matches
        .map((match) => ({
          entry: name + path.slice(1).replace('*', match),
          condition,
          file: join(root, target.replace('*', match)),
        }))
        .filter(({ file }) => existsSync(file));
    }),
  );
}

function bundlesIn(root: string, folder: string): string[] {
  return existsSync(join(root, folder)) ? readdirSync(join(root, folder)).filter((name) => !CHUNK.test(name)) : [];
}

/** The declaration file of each entry that has one. */
export function typedEntries(root: string): Record<string, string> {
  const typed = targetsOf(root).filter(({ condition }) => condition === 'types');
  return Object.fromEntries(typed.map(({ entry, file }) => [entry, file]));
}

/** The files under dist/ that the README and the docs name. */
export function documentedFiles(root: string): string[] {
  const pages = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  const text = [read(root, 'README.md'), ...pages.map((name) => read(root, 'docs', name))].join('\n');
  return [...new Set(text.match(/\bdist\/[\w/.-]+\.\w+/g))].sort();
}

/** The events in a module's calls of `emit` and `new Event`, and in a list that a loop emits. */
function eventsIn(code: string): string[] {
  const calls = code.match(/(\bemit|new (Custom)?Event)\([^;{\n]*| of \[[^\]]*\]\)\s*\{?\s*[\w.#]*emit\(/g) ?? [];
  return calls.flatMap((call) => captures(call, /['"]([a-z]+)['"]/g));
}

/** `folder` holds the element's modules, and `defined` is what importing them gave to `customElements`. */
function elementNames(folder: string, defined: Map<string, CustomElementConstructor>): Names {
  // The engine runs in a worker, so what it emits are messages and not events.
  const texts = (suffix: string): string[] =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith(suffix) && !name.startsWith('engine'))
      .map((name) => read(folder, name));
  const declarations = texts('.d.ts').join('');
  const subclasses = declarations.match(/class \w+ extends .*?^}/gms)?.join('') ?? '';
  // Members that are protected or internal exist at run time too, but the declarations do not offer them.
  const isOffered = (name: string): boolean =>
    name !== 'constructor' && new RegExp(`^ {4}(get )?${name}\\b`, 'm').test(subclasses);
  const names: Names = { 'tags in HTMLElementTagNameMap': captures(declarations, /TagNameMap \{\s*['"]([\w-]+)/g) };
  for (const [tag, element] of defined) {
    const [members, reflected]: string[][] = [[], []];
    const spy = { getAttribute: note, hasAttribute: note };
    function note(attribute: string): null {
      reflected.push(attribute);
      return null;
    }
    for (let level = element.prototype; level !== HTMLElement.prototype; level = Object.getPrototypeOf(level)) {
      for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(level))) {
        if (isOffered(name)) members.push(name);
        try {
          get?.call(spy);
        } catch {
          // This getter needs a real element, so it does not merely reflect an attribute.
        }
      }
    }
    names[`members of <${tag}>`] = members;
    names[`reflected attributes of <${tag}>`] = reflected;
    names[`observed attributes of <${tag}>`] = (element as { observedAttributes?: string[] }).observedAttributes ?? [];
    names[`events of <${tag}>`] = texts('.js').flatMap(eventsIn);
  }
  return names;
}

export async function namesOf(root: string): Promise<Names> {
  const defined = new Map<string, CustomElementConstructor>();
  Object.assign(globalThis, {
    HTMLElement: class extends EventTarget {},
    customElements: { get: (tag: string) => defined.get(tag), define: defined.set.bind(defined) },
  });
  const { name, bin, scripts } = manifestOf(root);
  const targets = targetsOf(root);
  const names: Names = {
    entries: targets.map(({ entry, condition }) => `${entry} (${condition})`),
    commands: Object.keys(bin).filter((command) => read(root, bin[command]).startsWith('#!')),
    'npm scripts': Object.keys(scripts),
  };

  // The plain modules are imported first, so that theirs is the class that gets defined.
  const player = targets.find(({ entry, condition }) => entry === `${name}/player` && condition === 'default');
  if (player) Object.assign(names, await load(player.file).then(() => elementNames(dirname(player.file), defined)));

  // A worker's script starts to listen when it is loaded, and exports nothing.
  for (const { entry, condition, file } of targets.filter(({ file }) => /(?<!worker)\.js$/.test(file)))
    names[`exports of ${entry} (${condition})`] = Object.keys(await load(file));
  for (const folder of ['dist/browser', 'dist/bundler']) {
    for (const file of bundlesIn(root, folder))
      names[`exports of ${folder}/${file}`] = Object.keys(await load(root, folder, file));
  }
  for (const path of SHADER_MODULES) {
    const declaration = /^(?:@.*?\) )*(?:fn|struct|const|alias|override|var(?:<.*?>)?) (\w+)/gm;
    names[`declarations of ${path}`] = captures(read(root, path), declaration);
  }
  return Object.fromEntries(Object.entries(names).map(([heading, list]) => [heading, [...new Set(list)].sort()]));
}

export async function lostNames(released: Names, root: string): Promise<string[]> {
  const today = await namesOf(root);
  return Object.entries(released).flatMap(([heading, names]) =>
    names.filter((name) => !today[heading]?.includes(name)).map((name) => `${name} is gone from the ${heading}`),
  );
}
