import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packShaders, squeeze } from '../../harness/pack-shaders.js';
import { SHADERS } from '../../src/backends/gpu/shaders.generated.js';
import { MAIN_PROFILE, withLanes, withProfile } from '../../src/backends/gpu/specialise.js';

const GENERATED = new URL('../../dist/backends/gpu/shaders.generated.js', import.meta.url);
const tokensOf = (code = '') =>
  code.match(/[\w.]+|<<=|>>=|[-+*/%&|^<>=!]=|--|\+\+|&&|\|\||<<|>>|->|\/[/*]|\S/g)?.join(' ');

test('a space stays only where two tokens would become one', () => {
  expect(squeeze('fn f() {\n  let a: vec2<i32> = b - -c / *p & &d;\n}\n')).toBe(
    'fn f(){let a:vec2<i32> =b- -c/ *p& &d;}',
  );
});

test('each packed kernel has the tokens of the plain one, also once it is specialised', async () => {
  const code = packShaders(readFileSync(GENERATED, 'utf8')).replace(/^import .*|^export const TABLES .*/gm, '');
  const packed = (await import(`data:text/javascript;base64,${Buffer.from(code).toString('base64')}`)).SHADERS;
  for (const [kernel, plain] of Object.entries(SHADERS)) {
    expect(packed[kernel].code.length).toBeLessThan(plain.code.length);
    for (const change of [(text) => withProfile(text, MAIN_PROFILE), (text) => withLanes(text, 7)])
      expect(tokensOf(change(packed[kernel].code)), kernel).toBe(tokensOf(change(plain.code)));
  }
});
