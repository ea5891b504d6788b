// A bundler's plugin that marks the private members of classes, so that esbuild may shorten their names. TypeScript has
// checked that no code outside a class uses them, so each class is renamed by itself.
import { existsSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import type { Plugin } from 'esbuild';
import ts from 'typescript5';
import { ROOT } from './setup/shell.js';

const MARK = '__private';

function parse(name: string, code: string): ts.SourceFile {
  return ts.createSourceFile(name, code, ts.ScriptTarget.Latest, true);
}

function descendants(node: ts.Node, found: ts.Node[] = []): ts.Node[] {
  node.forEachChild((child) => {
    found.push(child);
    descendants(child, found);
  });
  return found;
}

function isThis(node: ts.Node | undefined): boolean {
  return node?.kind === ts.SyntaxKind.ThisKeyword;
}

function privateNames({ members }: ts.ClassDeclaration): string[] {
  const names = [...members, ...members.filter(ts.isConstructorDeclaration).flatMap(({ parameters }) => parameters)]
    .filter((member) => ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private)
    .flatMap(({ name }) => (name && ts.isIdentifier(name) ? [name.text] : []));
  // A getter and its setter are one member.
  return [...new Set(names)];
}

/** Whether a `this` at the node is that of the class, and not that of a function or class within it. */
function sharesThis(node: ts.Node, owner: ts.ClassDeclaration): boolean {
  const bindsThis = (other: ts.Node): boolean =>
    ts.isClassElement(other) || (ts.isFunctionLike(other) && !ts.isArrowFunction(other));
  return ts.findAncestor(node, bindsThis)?.parent === owner;
}

/** Whether the node is a `this` whose members are reached without being named, as by `Object.assign`. */
function opensThis(node: ts.Node): boolean {
  if (!isThis(node)) return false;
  const { parent } = node;
  if (ts.isCallExpression(parent)) return /^(Object|Reflect)\./.test(parent.expression.getText());
  if (ts.isBinaryExpression(parent)) return ts.isObjectLiteralExpression(parent.left);
  return ts.isElementAccessExpression(parent) || ts.isSpreadAssignment(parent);
}

/** Whose member a name is. Without types, that of any object but `this` may or may not be the class's. */
function useOf(name: ts.Node, owner: ts.ClassDeclaration): 'own' | 'unknown' | undefined {
  const { parent } = name;
  const of = (object: ts.Node | undefined) => (isThis(object) && sharesThis(name, owner) ? 'own' : 'unknown');
  if (ts.isStringLiteralLike(name)) return 'unknown';
  if (ts.isClassElement(parent) && parent.name === name && parent.parent === owner) return 'own';
  if (ts.isPropertyAccessExpression(parent) && parent.name === name) return of(parent.expression);
  if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent) && !parent.dotDotDotToken) {
    const declaration = parent.parent.parent;
    if (name === (parent.propertyName ?? parent.name))
      return of(ts.isVariableDeclaration(declaration) ? declaration.initializer : undefined);
  }
  return undefined;
}

/** For each private member, the places where its class names it. A member with a use that is in doubt is left out. */
function safeUses(owner: ts.ClassDeclaration, privates: string[]): ts.Node[][] {
  const nodes = descendants(owner);
  if (nodes.some(opensThis)) return [];
  const names = nodes.filter((node) => ts.isIdentifier(node) || ts.isStringLiteralLike(node));
  return privates.flatMap((member) => {
    const uses = names.filter((name) => name.text === member && useOf(name, owner));
    return uses.every((name) => useOf(name, owner) === 'own') ? [uses] : [];
  });
}

/** Takes a module's TypeScript and the JavaScript that it was compiled to, and gives JavaScript that does the same. */
export function markPrivates(source: string, code: string): string {
  const declared = parse('module.ts', source).statements.filter(ts.isClassDeclaration);
  const compiled = parse('module.js', code).statements.filter(ts.isClassDeclaration);
  const edits = compiled.flatMap((owner) => {
    const original = declared.find(({ name }) => name?.text === owner.name?.text);
    return safeUses(owner, original ? privateNames(original) : []).flatMap((uses, index) =>
      // Classes that use the same few names compress best. A subclass cannot, or it would meet those of its base.
      uses.map((use) => ({ use, name: `${owner.heritageClauses ? use.getText() : `$${index}`}${MARK}` })),
    );
  });
  return edits
    .sort((a, b) => b.use.end - a.use.end)
    .reduce((text, { use, name }) => {
      const isShorthand = ts.isBindingElement(use.parent) && !use.parent.propertyName;
      return text.slice(0, use.getStart()) + name + (isShorthand ? `: ${use.getText()}` : '') + text.slice(use.end);
    }, code);
}

const marked = new Map<string, string | undefined>();

function markModule(path: string): string | undefined {
  const [folder, ...rest] = relative(ROOT, path).split(sep);
  const sourcePath = join(ROOT, 'src', ...rest).replace(/\.js$/, '.ts');
  const source = folder === 'dist' && existsSync(sourcePath) ? readFileSync(sourcePath, 'utf8') : '';
  return /\bprivate\b/.test(source) ? markPrivates(source, readFileSync(path, 'utf8')) : undefined;
}

/** It goes after the other plugins, which leave some modules unmarked by loading them. */
export const shortPrivates: Plugin = {
  name: 'short-privates',
  setup(bundler) {
    bundler.initialOptions.mangleProps = new RegExp(`${MARK}$`);
    bundler.onLoad({ filter: /\.js$/, namespace: 'file' }, ({ path }) => {
      if (!marked.has(path)) marked.set(path, markModule(path));
      const contents = marked.get(path);
      return contents === undefined ? undefined : { contents };
    });
  },
};
