// Vector arithmetic, and the cycles that it takes to issue.
import { comparisonNamed, type Operation, operationNamed, saturate, signedField, unsignedField } from './arithmetic.js';
import { type Instruction, type Operand, Register } from './assembly.js';
import { halfToFloat, toBits, toFloat, toHalfBits } from './floats.js';
import { type Action, LANES, type Translator, type Wave } from './wave.js';

/** 32-bit multiplies and transcendental functions run at a quarter of the rate, and 64-bit operations at half. */
export function issueCycles(name: string): number {
  if (!name.startsWith('v_')) return 0;
  if (/^v_(mul_lo_u32|mul_hi_[iu]32$|mad_[iu]64|rcp|rsq|sqrt|exp|log)/.test(name)) return 4;
  return name.includes('64') ? 2 : 1;
}

/** Where the part of a word that SDWA selects starts, and how many bits it has. */
function partOf(selection = 'DWORD'): [number, number] {
  const bits = selection === 'DWORD' ? 32 : selection.startsWith('WORD') ? 16 : 8;
  return [bits === 32 ? 0 : bits * Number(selection.at(-1)), bits];
}

/** The half of a word that `op_sel` gives a source of 16 bits, or after the sources the result. */
const halfOf = ({ modifiers }: Instruction, index: number): number =>
  JSON.parse(modifiers.op_sel ?? '[]').at(index) ?? 0;

/** The lane whose first source DPP gives a lane. */
function laneMapOf({ modifiers }: Instruction): ((lane: number) => number) | undefined {
  const { quad_perm, row_mirror, row_half_mirror, row_xmask } = modifiers;
  const quad: number[] | undefined = quad_perm && JSON.parse(quad_perm);
  if (quad) return (lane) => (lane & ~3) | quad[lane & 3];
  const mask = row_mirror !== undefined ? 15 : row_half_mirror !== undefined ? 7 : Number(row_xmask ?? 0);
  return mask ? (lane) => lane ^ mask : undefined;
}

/** Gives an operand's value for every lane. The array is lent until the instruction runs again. */
type Source = (wave: Wave) => Int32Array;

const NO_VALUES = new Int32Array(LANES);

function sourceOf(instruction: Instruction, operand: Operand | undefined, index: number): Source {
  if (!operand) return () => NO_VALUES;
  const { kind, registers, negated, absolute, signExtended } = operand;
  const isHalf = instruction.name.endsWith('f16');
  // `v_fma_mix_f32` widens those of its sources that are halves.
  const widens = instruction.name.includes('_mix_') && JSON.parse(instruction.modifiers.op_sel_hi ?? '[]')[index];
  const selection = instruction.modifiers[`src${index}_sel`];
  const [at, bits] = halfOf(instruction, index) ? partOf('WORD_1') : partOf(selection);
  const laneMap = index === 0 ? laneMapOf(instruction) : undefined;
  const values = new Int32Array(LANES);
  const sign = isHalf ? 1 << 15 : 1 << 31;
  const modify = (word: number): number => {
    const field = (signExtended ? signedField : unsignedField)(word, at, bits);
    const part = widens && !operand.isFloat ? toBits(halfToFloat(field)) : field;
    return (absolute ? part & ~sign : part) ^ (negated ? sign : 0);
  };
  if (kind !== 'vector') {
    return (wave) => values.fill(modify(isHalf && operand.isFloat ? toHalfBits(operand.value) : wave.read(operand)));
  }
  if (bits === 32 && !negated && !absolute && !laneMap && !widens) return (wave) => wave.vectors[registers[0]];
  return (wave) => {
    for (let lane = 0; lane < LANES; lane++) values[lane] = modify(wave.read(operand, laneMap?.(lane) ?? lane));
    return values;
  };
}

/** What a result makes of the word that it is written to, where it does not simply replace it. */
function finisherOf(instruction: Instruction): ((result: number, old: number) => number) | undefined {
  const { name, modifiers } = instruction;
  const isShort = /^v_\w+?_[iub]16$/.test(name) && !name.includes('32');
  const [at, bits] = partOf(isShort ? `WORD_${halfOf(instruction, -1)}` : modifiers.dst_sel);
  const scale = Number(modifiers.mul ?? 1) / Number(modifiers.div ?? 1);
  if (bits === 32 && scale === 1 && modifiers.clamp === undefined) return undefined;
  const mask = (2 ** bits - 1) << at;
  return (exact, old) => {
    const scaled = scale === 1 ? exact : toBits(toFloat(exact) * scale);
    const result = modifiers.clamp === undefined ? scaled : saturate(name, scaled);
    if (modifiers.dst_unused === 'UNUSED_SEXT') return signedField(result, 0, bits) << at;
    return ((result << at) & mask) | (isShort || modifiers.dst_unused === 'UNUSED_PRESERVE' ? old & ~mask : 0);
  };
}

/** A source that gives each lane its own bit of a mask. */
function bitsOf(mask: Operand): Source {
  const values = new Int32Array(LANES);
  return (wave) => {
    const bits = wave.read(mask);
    for (let lane = 0; lane < LANES; lane++) values[lane] = (bits >>> lane) & 1;
    return values;
  };
}

const LANE_NUMBERS = Int32Array.from({ length: LANES }, (_, lane) => lane);
const countBelow = operationNamed('bcnt_u32_b32') as Operation;

/** Operations whose third source is not an operand as it stands. Those with a carry are exact, beyond 32 bits. */
const SPECIAL: Record<string, Operation | undefined> = {
  v_cndmask_b32: (a, b, bit) => (bit ? b : a),
  v_mbcnt_lo_u32_b32: (a, b, lane) => countBelow(a & (2 ** lane - 1), b, 0),
  v_add_co_u32: (a, b) => (a >>> 0) + (b >>> 0),
  v_sub_co_u32: (a, b) => (a >>> 0) - (b >>> 0),
  v_subrev_co_u32: (a, b) => (b >>> 0) - (a >>> 0),
  v_add_co_ci_u32: (a, b, carry) => (a >>> 0) + (b >>> 0) + carry,
  v_sub_co_ci_u32: (a, b, carry) => (a >>> 0) - (b >>> 0) - carry,
  v_subrev_co_ci_u32: (a, b, carry) => (b >>> 0) - (a >>> 0) - carry,
};

function translateOperation(instruction: Instruction): Action | undefined {
  const { name, operands } = instruction;
  const operation = SPECIAL[name] ?? operationNamed(name.slice(2));
  if (!operation) return undefined;
  const [result, ...given] = operands;
  const carries = name.includes('_co_') ? given.shift() : undefined;
  if (name.startsWith('v_fmac_')) given.push(result);
  const sources = [0, 1, 2].map((index) => sourceOf(instruction, given[index], index));
  if (SPECIAL[name] && given[2]) sources[2] = bitsOf(given[2]);
  if (name.startsWith('v_mbcnt')) sources[2] = () => LANE_NUMBERS;
  const finish = finisherOf(instruction);
  return (wave) => {
    const a = sources[0](wave);
    const b = sources[1](wave);
    const c = sources[2](wave);
    const results = wave.vectors[result.registers[0]];
    const { exec } = wave;
    let carried = 0;
    for (let lane = 0; lane < LANES; lane++) {
      if (!((exec >>> lane) & 1)) continue;
      const exact = operation(a[lane], b[lane], c[lane]);
      if (carries && exact !== exact >>> 0) carried |= 1 << lane;
      results[lane] = finish ? finish(exact, results[lane]) : exact;
    }
    if (carries) wave.writeScalar(carries, carried);
  };
}

function translateComparison(instruction: Instruction): Action | undefined {
  const [, masks, rest] = instruction.name.match(/^v_cmp(x?)_(.*)/) ?? [];
  const compare = rest && comparisonNamed(rest);
  if (!compare) return undefined;
  const sources = instruction.operands.slice(-2).map((operand, index) => sourceOf(instruction, operand, index));
  return (wave) => {
    const a = sources[0](wave);
    const b = sources[1](wave);
    let mask = 0;
    for (let lane = 0; lane < LANES; lane++) mask |= compare(a[lane], b[lane], 0) << lane;
    if (masks) wave.scalars[Register.Exec] &= mask;
    else wave.writeScalar(instruction.operands[0], mask & wave.exec);
  };
}

/** The instructions that move values between registers or between lanes. */
function translateMove({ name, operands: [result, a, b, c] }: Instruction): Action | undefined {
  const written = (wave: Wave): Int32Array => wave.vectors[result.registers[0]];
  switch (name) {
    case 'v_nop':
      return () => {};
    case 'v_lshrrev_b64':
      return (wave) =>
        wave.forActiveLanes((lane) => {
          wave.writePair(result, wave.readPair(b, lane) >> BigInt(wave.read(a, lane) & 63), lane);
        });
    case 'v_swap_b32':
      return (wave) => {
        const [first, second] = [written(wave), wave.vectors[a.registers[0]]];
        wave.forActiveLanes((lane) => {
          [first[lane], second[lane]] = [second[lane], first[lane]];
        });
      };
    case 'v_readfirstlane_b32':
      return (wave) => wave.writeScalar(result, wave.read(a, 31 - Math.clz32(wave.exec & -wave.exec || 1)));
    case 'v_readlane_b32':
      return (wave) => wave.writeScalar(result, wave.read(a, wave.read(b) % LANES));
    case 'v_writelane_b32':
      return (wave) => {
        written(wave)[wave.read(b) % LANES] = wave.read(a);
      };
    case 'v_permlanex16_b32':
      return (wave) => {
        const values = wave.vectors[a.registers[0]].slice();
        wave.forActiveLanes((lane) => {
          written(wave)[lane] = values[(~lane & 16) | unsignedField(wave.read(lane & 8 ? c : b), 4 * (lane & 7), 4)];
        });
      };
    default:
      return undefined;
  }
}

export const translateVector: Translator = (instruction) => {
  // A form of DPP that is not known here must not pass for a plain instruction.
  const unknownDpp = instruction.modifiers.row_mask !== undefined && !laneMapOf(instruction);
  if (!instruction.name.startsWith('v_') || unknownDpp) return undefined;
  return translateMove(instruction) ?? translateComparison(instruction) ?? translateOperation(instruction);
};
