// Opens declaration files in TypeScript's checker, as a strict program that uses the package would see them.
import { join } from 'node:path';
import { API, type Checker, type Program, SymbolFlags, type Symbol as TypeSymbol } from 'typescript/sync';
import { ROOT } from '../setup/shell.js';

/** The compiler is another process, which lasts as long as `use` runs. */
export function withProgram<T>(files: string[], use: (program: Program, checker: Checker) => T): T {
  const api = new API({ cwd: ROOT });
  try {
    const program = api.createProgram(files, api.parseConfigFile(join(ROOT, 'tsconfig.json')).options);
    return use(program, program.getProject().checker);
  } finally {
    api.close();
  }
}

/** What a file exports. A file that is missing exports nothing. */
export function exportsOf(checker: Checker, file: string): readonly TypeSymbol[] {
  const module = checker.getSymbolOfSourceFile(file);
  return module ? checker.getExportsOfModule(module) : [];
}

/** The declared thing behind any imports and re-exports. */
export function original(checker: Checker, symbol: TypeSymbol): TypeSymbol {
  return symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** Whether an export exists at run time. A class behind `export type` does not. */
export function isValue(checker: Checker, exported: TypeSymbol): boolean {
  return (checker.getSymbolFlags(exported, true) & SymbolFlags.Value) !== 0;
}

/** Whether it is declared by the language, the DOM or a dependency, and so is the same for both releases. */
export function isForeign(symbol: TypeSymbol): boolean {
  return symbol.declarations.some(({ path }) => /\/node_modules\/|\/lib\.[\w.]+\.d\.ts$/.test(path));
}

/** The namespace of a record that holds an entry's exports: `shadec_vvc` for `shadec/vvc`. */
export function namespaceOf(entry: string): string {
  return entry.replace(/\W/g, '_');
}
