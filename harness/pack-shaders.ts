// A bundler's plugin that takes out the white space which the kernels' WGSL does not need. Node keeps the readable text.
import { readFileSync } from 'node:fs';
import type { Plugin } from 'esbuild';

/** A declaration is a line of its own in the generated module. `$` there begins a name. */
const DECLARATION = /^ +(".*")(?=,?$)/gm;
/** The pairs of characters that would become one token, or begin a comment, without a space between them. */
const JOINING = /^([\w$]{2}|[\w$]\.|\.[\w$]|[-+*/%&|^<>=!]=|--|\+\+|&&|\|\||<<|>>|->|\/[/*]|\*\/)$/;

/** Constants stay as they are, since `specialise.ts` finds some by their text. */
export function squeeze(declaration: string): string {
  if (declaration.startsWith('const ')) return declaration.trimEnd();
  return declaration.replace(/\s+/g, (space, at: number) =>
    JOINING.test(`${declaration[at - 1] ?? ''}${declaration[at + space.length] ?? ''}`) ? ' ' : '',
  );
}

/** Takes the JavaScript of `shaders.generated.ts`, and gives one whose kernels have the same tokens. */
export function packShaders(code: string): string {
  return code.replace(DECLARATION, (_, text: string) => JSON.stringify(squeeze(JSON.parse(text))));
}

export const packedShaders: Plugin = {
  name: 'packed-shaders',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]gpu[\\/]shaders\.generated\.js$/ }, ({ path }) => ({
      contents: packShaders(readFileSync(path, 'utf8')),
    }));
  },
};
