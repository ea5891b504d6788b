// Gathers every declaration that the package's entries reach into one file, without comments or private members.
import { type ImportDeclaration, ModifierFlags, type Node, SyntaxKind } from 'typescript/ast';
import { isConstructorDeclaration, isIdentifier, isImportTypeNode, isPrivateIdentifier } from 'typescript/ast/is';
import type { Checker, Symbol as TypeSymbol } from 'typescript/sync';
import { exportsOf, isForeign, isValue, namespaceOf, original, withProgram } from './compiler.js';

/** A private constructor stays, because a class without one would have a public one. */
function isHidden(node: Node & { name?: Node; modifierFlags?: ModifierFlags }): boolean {
  if (isConstructorDeclaration(node)) return false;
  if (node.name && isPrivateIdentifier(node.name)) return true;
  return ((node.modifierFlags ?? 0) & ModifierFlags.NonPublicAccessibilityModifier) !== 0;
}

function isTopLevel(node: Node): boolean {
  return node.kind === SyntaxKind.VariableDeclaration || node.parent?.kind === SyntaxKind.SourceFile;
}

class RollUp {
  /** Grows while the declarations in it are printed. */
  private readonly names = new Map<TypeSymbol, string>();
  /** A statement for each name that the declarations take from another package. */
  readonly imports = new Set<string>();

  constructor(private readonly checker: Checker) {}

  /** Two files may use one name. The later declaration then gets a `$`. */
  nameOf(symbol: TypeSymbol): string {
    if (!this.names.has(symbol)) {
      let name = symbol.name;
      while ([...this.names.values()].includes(name)) name += '$';
      this.names.set(symbol, name);
    }
    return this.names.get(symbol) as string;
  }

  declarations(): string[] {
    const texts: string[] = [];
    for (const symbol of this.names.keys()) {
      for (const handle of symbol.declarations) {
        const node = handle.resolve() as Node;
        const text = this.print(node).replace(/^export (default )?/, '');
        texts.push(node.kind === SyntaxKind.VariableDeclaration ? `declare const ${text};` : text);
      }
    }
    return texts.map((text) => text.replace(/\/\*.*?\*\//gs, '').replace(/\n\s*\n/g, '\n'));
  }

  /** The new name of an identifier that refers to a declaration of the package. */
  private rename(identifier: Node): string | undefined {
    const found = this.checker.getSymbolAtLocation(identifier);
    const symbol = found && original(this.checker, found);
    if (symbol && symbol !== found && isForeign(symbol)) this.noteImport(found);
    const declaration = symbol && !isForeign(symbol) && symbol.declarations[0]?.resolve();
    return declaration && isTopLevel(declaration) ? this.nameOf(symbol) : undefined;
  }

  private noteImport(alias: TypeSymbol): void {
    const specifier = alias.declarations[0].resolve() as Node;
    if (specifier.kind !== SyntaxKind.ImportSpecifier) return;
    const { moduleSpecifier } = specifier.parent.parent.parent as ImportDeclaration;
    this.imports.add(`import { ${specifier.getText()} } from ${moduleSpecifier.getText()};`);
  }

  private print(node: Node): string {
    if (isHidden(node)) return '';
    if (isIdentifier(node)) return this.rename(node) ?? node.text;
    const source = node.getSourceFile().text;
    let [text, at] = ['', node.getStart()];
    node.forEachChild((child) => {
      text += source.slice(at, child.getStart()) + this.print(child);
      at = child.end;
    });
    text += source.slice(at, node.end);
    return isImportTypeNode(node) ? text.replace(/import\(["']\..*?\)\./, '') : text;
  }
}

/** `entries` gives the declaration file of each entry. In the result, each is a namespace. */
export function rollUp(entries: Record<string, string>): string {
  return withProgram(Object.values(entries), (_, checker) => {
    const all = new RollUp(checker);
    const namespaces = Object.entries(entries).map(([entry, file]) => {
      const [values, types]: string[][] = [[], []];
      for (const exported of exportsOf(checker, file)) {
        const name = all.nameOf(original(checker, exported));
        const list = isValue(checker, exported) ? values : types;
        list.push(name === exported.name ? name : `${name} as ${exported.name}`);
      }
      const lines = [`export { ${values.sort().join(', ')} };`, `export type { ${types.sort().join(', ')} };`];
      return `export namespace ${namespaceOf(entry)} {\n    ${lines.join('\n    ')}\n}`;
    });
    const declarations = all.declarations();
    return `${[...all.imports, ...namespaces, ...declarations, 'export {};'].join('\n')}\n`;
  });
}
