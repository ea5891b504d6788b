// The state of one wave of 32 lanes, and what it has cost so far.
import { type Instruction, type Operand, Register } from './assembly.js';
import { toBits } from './floats.js';

export const LANES = 32;

export type Watch = (word: number, written: boolean, layer: number) => void;

/** A buffer or a texture. */
export interface Resource {
  /** A buffer's contents. */
  bytes?: DataView;
  /** A texture's layers, of four values a texel. */
  layers?: { values: Uint16Array; stride: number }[];
  /** A scalar load from a uniform buffer is taken to hit its cache. */
  isUniform?: boolean;
  /** Is told of each access within bounds, by the word of a buffer or of a texture's layer. */
  watch?: Watch;
}

/** What the waves of a workgroup have in common. */
export interface Surroundings {
  /** The words of the descriptors, in which a resource is its index in `resources`. */
  descriptors: Int32Array;
  resources: Resource[];
  /** Workgroup memory. */
  shared: DataView;
}

/** Runs one instruction. */
export type Action = (wave: Wave) => void;
/** Undefined for an instruction of another kind. */
export type Translator = (instruction: Instruction) => Action | undefined;

export class Wave {
  readonly scalars = new Int32Array(Register.ScalarCount);
  readonly vectors: Int32Array[];
  next = 0;
  state: 'running' | 'at a barrier' | 'ended' = 'running';
  /** Cycles in which it has issued vector arithmetic. */
  cycles = 0;
  /** Its time, on a clock by which an access to memory takes 1 and all else nothing. */
  waits = 0;
  /** When its outstanding accesses will be done, by the counter that tracks them. */
  readonly outstanding = { vmcnt: [] as number[], vscnt: [] as number[], lgkmcnt: [] as number[] };

  constructor(readonly surroundings: Surroundings) {
    const all = new Int32Array(Register.VectorCount * LANES);
    this.vectors = Array.from({ length: Register.VectorCount }, (_, at) => all.subarray(at * LANES, (at + 1) * LANES));
  }

  /** A bit for each active lane. */
  get exec(): number {
    return this.scalars[Register.Exec];
  }

  /** The first 32 bits of an operand. */
  read({ kind, registers, value, isFloat }: Operand, lane = 0): number {
    if (kind === 'vector') return this.vectors[registers[0]][lane];
    if (kind === 'scalar') return this.scalars[registers[0]];
    return isFloat ? toBits(value) : value | 0;
  }

  readPair({ kind, registers, value, isFloat }: Operand, lane = 0): bigint {
    if (kind === 'constant')
      return isFloat ? new BigUint64Array(Float64Array.of(value).buffer)[0] : BigInt.asUintN(64, BigInt(value));
    const [low, high = 0] = registers.map((at) => (kind === 'vector' ? this.vectors[at][lane] : this.scalars[at]));
    return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
  }

  writePair({ kind, registers }: Operand, value: bigint, lane = 0): void {
    for (const [half, at] of registers.entries()) {
      const word = Number(BigInt.asIntN(32, value >> BigInt(32 * half)));
      if (kind === 'vector') this.vectors[at][lane] = word;
      else this.scalars[at] = word;
    }
  }

  writeScalar({ registers: [register] }: Operand, value: number): void {
    if (register !== Register.Null) this.scalars[register] = value;
  }

  forActiveLanes(action: (lane: number) => void): void {
    const { exec } = this;
    for (let lane = 0; lane < LANES; lane++) if ((exec >>> lane) & 1) action(lane);
  }

  beginAccess(counter: keyof Wave['outstanding']): void {
    this.outstanding[counter].push(this.waits + 1);
  }

  /** Waits until only the latest `left` accesses are outstanding. */
  waitFor(counter: keyof Wave['outstanding'], left: number): void {
    const times = this.outstanding[counter];
    this.waits = Math.max(this.waits, ...times.splice(0, times.length - left));
  }
}
