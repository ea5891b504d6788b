// The instructions that run once for a whole wave: scalar arithmetic, branches and waits.
import { comparisonNamed, operationNamed, signedField, unsignedField } from './arithmetic.js';
import { type Instruction, Register } from './assembly.js';
import type { Action, Translator, Wave } from './wave.js';

/** Hints and delays, which change no result. */
const IGNORED = /^(s_(nop|clause|inst_prefetch|waitcnt_depctr|setprio|sendmsg|dcache_inv)|buffer_gl[01]_inv)$/;
/** The operations that leave SCC as it was. */
const KEEPS_SCC = /^(mov|mul|bfm|brev|ff1|flbit|sext|pack)/;

const BRANCHES: Record<string, ((scalars: Int32Array) => boolean) | undefined> = {
  s_branch: () => true,
  s_cbranch_scc0: (scalars) => !scalars[Register.Scc],
  s_cbranch_scc1: (scalars) => !!scalars[Register.Scc],
  s_cbranch_vccz: (scalars) => !scalars[Register.Vcc],
  s_cbranch_vccnz: (scalars) => !!scalars[Register.Vcc],
  s_cbranch_execz: (scalars) => !scalars[Register.Exec],
  s_cbranch_execnz: (scalars) => !!scalars[Register.Exec],
};

export const translateControl: Translator = ({ name, operands, modifiers, target }) => {
  if (IGNORED.test(name)) return () => {};
  const taken = BRANCHES[name];
  if (taken && target >= 0) {
    return (wave) => {
      if (taken(wave.scalars)) wave.next = target;
    };
  }
  if (name === 's_barrier' || name === 's_endpgm') {
    return (wave) => {
      wave.state = name === 's_barrier' ? 'at a barrier' : 'ended';
    };
  }
  if (name === 's_waitcnt_vscnt') return (wave) => wave.waitFor('vscnt', operands[1].value);
  if (name !== 's_waitcnt') return undefined;
  return (wave) => {
    if (modifiers.vmcnt) wave.waitFor('vmcnt', Number(modifiers.vmcnt));
    // Scalar loads finish in any order, so any other count waits for workgroup memory alone.
    if (modifiers.lgkmcnt === '0') wave.waitFor('lgkmcnt', 0);
  };
};

/** SCC after an operation whose exact result is given. */
function conditionOf(name: string, result: number, first: number): boolean {
  if (/^(min|max)/.test(name)) return (result | 0) === first;
  if (/^(add|sub)/.test(name)) return result !== (name.endsWith('u32') ? result >>> 0 : result | 0);
  return (result | 0) !== 0;
}

/** A scalar operation, from its two sources, the old value of its destination and SCC. */
type Formula = (a: number, b: number, old: number, scc: number) => number;

const FORMULAS: Record<string, Formula | undefined> = {
  cselect_b32: (a, b, _, scc) => (scc ? a : b),
  cmov_b32: (a, _, old, scc) => (scc ? a : old),
  cmovk_i32: (a, _, old, scc) => (scc ? signedField(a, 0, 16) : old),
  movk_i32: (a) => signedField(a, 0, 16),
  mulk_i32: (a, _, old) => Math.imul(signedField(a, 0, 16), old),
  bitset0_b32: (a, _, old) => old & ~(1 << a),
  bitset1_b32: (a, _, old) => old | (1 << a),
};

const FORMULAS_WITH_SCC: Record<string, Formula | undefined> = {
  addk_i32: (a, _, old) => old + signedField(a, 0, 16),
  addc_u32: (a, b, _, scc) => (a >>> 0) + (b >>> 0) + scc,
  subb_u32: (a, b, _, scc) => (a >>> 0) - (b >>> 0) - scc,
  bfe_u32: (a, b) => unsignedField(a, b, b >> 16),
  bfe_i32: (a, b) => signedField(a, b, b >> 16),
};

function translateTest(name: string, { operands: [a, b] }: Instruction): Action | undefined {
  const [, kind, rest] = name.match(/^(cmpk?|bitcmp[01])_(.*)/) ?? [];
  const compare = kind?.startsWith('cmp') ? comparisonNamed(rest) : undefined;
  if (!compare && rest !== 'b32') return undefined;
  return (wave) => {
    const first = wave.read(a);
    const second = kind === 'cmpk' && rest.endsWith('i32') ? signedField(b.value, 0, 16) : wave.read(b);
    const bitIsSet = (first >>> second) & 1;
    wave.scalars[Register.Scc] = compare?.(first, second, 0) ?? (kind === 'bitcmp1' ? bitIsSet : 1 - bitIsSet);
  };
}

/** The instructions that change the mask of active lanes, and keep the old mask or the new. */
function translateMasking(name: string, { operands: [result, source] }: Instruction): Action | undefined {
  const [, stem, kept] = name.match(/^(\w+)_(saveexec|wrexec)_b32$/) ?? [];
  const combine = stem === 'andn1' ? (a: number, b: number): number => ~a & b : operationNamed(`${stem}_b32`);
  if (!combine) return undefined;
  return (wave) => {
    const before = wave.exec;
    wave.scalars[Register.Exec] = combine(wave.read(source), before, 0);
    wave.scalars[Register.Scc] = Number(wave.exec !== 0);
    wave.writeScalar(result, kept === 'saveexec' ? before : wave.exec);
  };
}

export const translateScalar: Translator = (instruction) => {
  if (!instruction.name.startsWith('s_')) return undefined;
  const name = instruction.name.slice(2);
  const [result, a, b = a] = instruction.operands;
  if (name === 'mov_b64') return (wave) => wave.writePair(result, wave.readPair(a));
  if (name === 'bfm_b64') {
    return (wave) => wave.writePair(result, ((1n << BigInt(wave.read(a) & 63)) - 1n) << BigInt(wave.read(b) & 63));
  }
  const formula: Formula | undefined = FORMULAS[name] ?? FORMULAS_WITH_SCC[name] ?? operationNamed(name);
  if (!formula) return translateTest(name, instruction) ?? translateMasking(name, instruction);
  const setsScc = !FORMULAS[name] && !KEEPS_SCC.test(name);
  return (wave: Wave) => {
    const first = wave.read(a);
    const value = formula(first, wave.read(b), wave.read(result), wave.scalars[Register.Scc]);
    wave.writeScalar(result, value);
    if (setsScc) wave.scalars[Register.Scc] = Number(conditionOf(name, value, first));
  };
};
