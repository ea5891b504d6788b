import ts from 'typescript5';
import { expect, test } from 'vitest';
import { markPrivates } from '../../harness/shorten-privates.js';

/** Expects a program to give the same `result` with its private members marked, and returns the marked code. */
function marked(source: string): string {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, useDefineForClassFields: false };
  const code = ts.transpileModule(source, { compilerOptions }).outputText;
  const run = (text) => new Function(`${text}; return result;`)();
  expect(run(markPrivates(source, code))).toEqual(run(code));
  return markPrivates(source, code);
}

test('fields, parameters, methods and accessors are renamed, where they are destructured too', () => {
  const code = marked(`class A {
    private field = 1;
    open = 2;
    constructor(private readonly given: number) {}
    private get both() { return this.field; }
    private set both(value) { this.field = value; }
    private method() { const { field, given: other, open = 0 } = this; return { field, other, open }; }
    run() { this.both += 4; return [1].map(() => this?.method()); }
  }
  const result = [new A(3).run(), new A(3).open];`);
  expect(code).not.toMatch(/\.(field|given|both|method)\b/);
});

test('a subclass does not meet the members of its base', () => {
  const code = marked(`class A { private one = 1; first() { return this.one; } }
    class B extends A { private two = 2; second() { return this.two; } }
    class C extends B { private three = 3; all() { return [this.first(), this.second(), this.three]; } }
    const result = new C().all();`);
  expect(code).not.toMatch(/\.(one|two|three)\b/);
});

test.each([
  'return other.value;',
  'const { value } = other; return value;',
  'const self = this; return self.value;',
  "return this['value'];",
  "return 'value' in this;",
  "return this['val' + 'ue'];",
  'Object.assign(this, { value: 2 }); return this.value;',
  'let value; ({ value } = this); return value;',
  'return { ...this };',
  'return { value: 2, own() { return this.value; } }.own();',
])('a member keeps its name beside: %s', (body) => {
  const code = marked(`class A { private value = 1; run(other) { ${body} } } const result = new A().run(new A());`);
  expect(code).toContain('this.value = 1');
});
