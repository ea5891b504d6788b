// Reads RDNA2 assembly as LLVM's disassembler prints it.

export const enum Register {
  Vcc = 106,
  M0 = 124,
  /** Reads as 0, and forgets what is written. */
  Null = 125,
  Exec = 126,
  Scc = 127,
  ScalarCount = 128,
  VectorCount = 256,
}

export interface Operand {
  kind: 'vector' | 'scalar' | 'constant';
  /** The numbers of its registers. */
  registers: number[];
  /** A constant, and whether it was written as a float, whose bits depend on the instruction's width. */
  value: number;
  isFloat: boolean;
  negated: boolean;
  absolute: boolean;
  signExtended: boolean;
}

export interface Instruction {
  /** Without the ending that names its encoding. */
  name: string;
  operands: Operand[];
  /** `offset:16`, `vmcnt(0)` and `offen` give `16`, `0` and an empty text. */
  modifiers: Record<string, string | undefined>;
  /** The index of the instruction that a branch goes to. */
  target: number;
  text: string;
}

const NAMED_REGISTERS: Record<string, number | undefined> = {
  vcc_lo: Register.Vcc,
  vcc_hi: Register.Vcc + 1,
  m0: Register.M0,
  null: Register.Null,
  off: Register.Null,
  exec_lo: Register.Exec,
  src_scc: Register.Scc,
};

const PLAIN = { registers: [], value: 0, isFloat: false, negated: false, absolute: false, signExtended: false };

/** Undefined for a word that is no operand. */
function parseOperand(text: string): Operand | undefined {
  if (/^-?(0x[\da-f]+|[\d.]+)$/.test(text)) {
    return { ...PLAIN, kind: 'constant', value: Number(text), isFloat: text.includes('.') };
  }
  for (const [pattern, flag] of [
    [/^(?:-(.+)|neg\((.+)\))$/, 'negated'],
    [/^\|(.+)\|$/, 'absolute'],
    [/^sext\((.+)\)$/, 'signExtended'],
  ] as const) {
    const match = text.match(pattern);
    const inner = match && parseOperand(match[1] ?? match[2]);
    if (inner) return { ...inner, [flag]: true };
  }
  const named = NAMED_REGISTERS[text];
  if (named !== undefined) return { ...PLAIN, kind: 'scalar', registers: [named] };
  if (text.startsWith('[')) return { ...PLAIN, kind: 'vector', registers: (text.match(/\d+/g) ?? []).map(Number) };
  const [, file, first, last = first] = text.match(/^([sv])\[?(\d+)(?::(\d+)\])?$/) ?? [];
  if (!file) return undefined;
  const registers = Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index);
  return { ...PLAIN, kind: file === 'v' ? 'vector' : 'scalar', registers };
}

function parseInstruction(text: string, labels: Map<string, number>): Instruction {
  const [name, ...words] = text.match(/(?:\[.*?\]|[^\s,])+/g) as string[];
  const instruction: Instruction = {
    name: name.replace(/_(e32|e64|sdwa|dpp)$/, ''),
    operands: [],
    modifiers: {},
    target: labels.get(words[0]) ?? -1,
    text,
  };
  for (const word of words) {
    const operand = parseOperand(word);
    const [modifier, value = ''] = word.split(/[:()]/);
    if (operand) instruction.operands.push(operand);
    else instruction.modifiers[modifier] = value;
  }
  return instruction;
}

const PARTS = ['BYTE_0', 'BYTE_1', 'BYTE_2', 'BYTE_3', 'WORD_0', 'WORD_1', 'DWORD'];
const UNUSED_BITS = ['UNUSED_PAD', 'UNUSED_SEXT', 'UNUSED_PRESERVE'];
const FIRST_CONSTANT = 128;
const LAST_POSITIVE_CONSTANT = 192;

/** The disassembler knows no `v_cndmask_b32_sdwa` that extends a sign, and prints its two words as two instructions. */
const SIGNED_SELECTION = /^\(invalid instruction\) *; (0[23][\da-f]{3}[02468ace]f9)\n.*; ([\da-f]{8})$/gm;

function decodeSelection(_: string, first: string, second: string): string {
  const field = (word: string, at: number, bits: number): number => (Number(`0x${word}`) >>> at) & ((1 << bits) - 1);
  const source = (index: number, code: number): string => {
    const constant = code <= LAST_POSITIVE_CONSTANT ? code - FIRST_CONSTANT : LAST_POSITIVE_CONSTANT - code;
    const scalar = code < FIRST_CONSTANT ? `s${code}` : `${constant}`;
    const name = field(second, 23 + 8 * index, 1) ? scalar : `v${code}`;
    const part = `src${index}_sel:${PARTS[field(second, 16 + 8 * index, 3)]}`;
    return `${field(second, 19 + 8 * index, 1) ? `sext(${name})` : name} ${part}`;
  };
  const sources = `${source(0, field(second, 0, 8))}, ${source(1, field(first, 9, 8))}`;
  const result = `dst_sel:${PARTS[field(second, 8, 3)]} dst_unused:${UNUSED_BITS[field(second, 11, 2)]}`;
  return `v_cndmask_b32 v${field(first, 17, 8)}, ${sources}, vcc_lo ${result}`;
}

export function parseAssembly(assembly: string): Instruction[] {
  const lines: string[] = [];
  const labels = new Map<string, number>();
  for (const line of assembly.replace(SIGNED_SELECTION, decodeSelection).split('\n')) {
    const text = line.replace(/;.*/, '').trim();
    const repeats = text.match(/^\(then repeated (\d+) times\)/);
    if (repeats) lines.push(...Array(Number(repeats[1])).fill(lines.at(-1)));
    else if (text.endsWith(':')) labels.set(text.slice(0, -1), lines.length);
    else if (text) lines.push(text);
  }
  return lines.map((text) => parseInstruction(text, labels));
}
