// Writes out each call of `bits`, `get` and `place` (src/work/record.ts) that names its field as the shift and mask that
// it comes to. An engine would find the same, but only in optimised code, and only while its budget for inlining lasts.
import ts from 'typescript5';
import { bits, place, set } from '../src/work/record.js';

/** A record has at most this many words. */
const MAX_WORDS = 32;

function shiftOf(field: number): number {
  const mask = place(-1, field);
  return 31 - Math.clz32(mask & -mask);
}

function read(word: string, field: number): string {
  const [above, shift] = [Math.clz32(place(-1, field)), shiftOf(field)];
  if (bits(-1, field) < 0) return `(${word}${above ? ` << ${above}` : ''} >> ${above + shift})`;
  return `(${word}${shift ? ` >> ${shift}` : ''} & ${bits(-1, field)})`;
}

function wordOf(field: number): number {
  const record = new Int32Array(MAX_WORDS);
  set(record, 0, field, -1);
  return record.findIndex(Boolean);
}

/** Each takes the texts of the arguments before the field, in parentheses. */
const EXPANSIONS: Record<string, (operands: string[], field: number) => string> = {
  bits: ([word], field) => read(word, field),
  get: ([list, at], field) => read(`${list}[${at}${wordOf(field) ? ` + ${wordOf(field)}` : ''}]`, field),
  place: ([value], field) => `(${value} << ${shiftOf(field)} & ${place(-1, field)})`,
};

/** Takes a module as `tsc` made it, where a field is a number, and gives one that does the same. */
export function expandFields(code: string): string {
  const imported = /^import \{(.*)\} from '[\w./]*\/record\.js';$/m.exec(code)?.[1].split(',');
  const names = imported?.map((name) => name.trim()).filter((name) => Object.hasOwn(EXPANSIONS, name));
  if (!names?.length) return code;
  const file = ts.createSourceFile('module.js', code, ts.ScriptTarget.Latest);

  const rewrite = (node: ts.Node): string => {
    if (ts.isCallExpression(node) && ts.isIdentifier(node.expression) && names.includes(node.expression.text)) {
      const field = node.arguments[node.arguments.length - 1];
      if (ts.isNumericLiteral(field)) {
        const operands = node.arguments.slice(0, -1).map((operand) => `(${rewrite(operand)})`);
        return EXPANSIONS[node.expression.text](operands, Number(field.text));
      }
    }
    let text = '';
    let end = node === file ? 0 : node.getStart(file);
    node.forEachChild((child) => {
      text += code.slice(end, child.getStart(file)) + rewrite(child);
      end = child.end;
    });
    return text + code.slice(end, node.end);
  };
  return rewrite(file);
}
