// Loads and stores: of descriptors, buffers, textures and workgroup memory. As with a robust driver, what is out of
// bounds reads as 0 and is not written.
import { operationNamed } from './arithmetic.js';
import type { Instruction, Operand } from './assembly.js';
import type { Action, Resource, Translator, Wave } from './wave.js';

/** The values that are narrower than a register, by the endings of the instructions' names. */
const NARROW_TYPES = [
  { ending: /_(ubyte|byte|[ub]8)$/, bytes: 1, signed: false },
  { ending: /_(sbyte|i8)$/, bytes: 1, signed: true },
  { ending: /_(ushort|short|[ub]16)$/, bytes: 2, signed: false },
  { ending: /_(sshort|i16)$/, bytes: 2, signed: true },
];

function load(memory: DataView, at: number, bytes = 4, signed = false): number {
  if (at + bytes > memory.byteLength) return 0;
  if (bytes === 4) return memory.getInt32(at, true);
  if (bytes === 2) return signed ? memory.getInt16(at, true) : memory.getUint16(at, true);
  return signed ? memory.getInt8(at) : memory.getUint8(at);
}

function store(memory: DataView, at: number, value: number, bytes = 4): void {
  if (at + bytes > memory.byteLength) return;
  if (bytes === 4) memory.setInt32(at, value, true);
  else if (bytes === 2) memory.setInt16(at, value, true);
  else memory.setInt8(at, value);
}

/** Moves one lane's registers to or from memory, each at its own distance from an address. */
type Transfer = (wave: Wave, lane: number, memory: DataView, address: number) => void;

function transferOf(name: string, registers: number[], distances = registers.map((_, index) => 4 * index)): Transfer {
  const { bytes, signed } = NARROW_TYPES.find(({ ending }) => ending.test(name)) ?? {};
  const stores = /store|write/.test(name);
  return ({ vectors }, lane, memory, address) => {
    for (let index = 0; index < registers.length; index++) {
      const at = (address + distances[index]) >>> 0;
      if (stores) store(memory, at, vectors[registers[index]][lane], bytes);
      else vectors[registers[index]][lane] = load(memory, at, bytes, signed);
    }
  };
}

function resourceOf(wave: Wave, descriptor: Operand): Resource {
  return wave.surroundings.resources[wave.read(descriptor)] ?? {};
}

function bytesOf({ bytes }: Resource): DataView {
  if (!bytes) throw new Error('a descriptor names no buffer');
  return bytes;
}

function report({ bytes, watch }: Resource, address: number, words: number, written: boolean): void {
  const first = address >>> 2;
  const end = Math.min(first + words, (bytes?.byteLength ?? 0) / 4);
  for (let word = first; watch && word < end; word++) watch(word, written, 0);
}

const offsetOf = ({ modifiers }: Instruction, name = 'offset'): number => Number(modifiers[name] ?? 0);

function translateScalarLoad(instruction: Instruction): Action {
  const [{ registers }, base, offset] = instruction.operands;
  return (wave) => {
    const at = (wave.read(offset) + offsetOf(instruction)) >>> 0;
    if (instruction.name.startsWith('s_load')) {
      const first = (wave.read(base) + at) / 4;
      wave.scalars.set(wave.surroundings.descriptors.subarray(first, first + registers.length), registers[0]);
      return;
    }
    const resource = resourceOf(wave, base);
    if (!resource.isUniform) wave.beginAccess('lgkmcnt');
    report(resource, at, registers.length, false);
    for (const [index, register] of registers.entries())
      wave.scalars[register] = load(bytesOf(resource), at + 4 * index);
  };
}

function translateBuffer(instruction: Instruction): Action {
  const [data, address, descriptor, offset] = instruction.operands;
  const transfer = transferOf(instruction.name, data.registers);
  const stores = instruction.name.includes('store');
  return (wave) => {
    const resource = resourceOf(wave, descriptor);
    const start = wave.read(offset) + offsetOf(instruction);
    wave.beginAccess(stores ? 'vscnt' : 'vmcnt');
    wave.forActiveLanes((lane) => {
      const at = start + wave.read(address, lane);
      report(resource, at, data.registers.length, stores);
      transfer(wave, lane, bytesOf(resource), at);
    });
  };
}

function translateImage({ name, operands: [data, address, descriptor], modifiers }: Instruction): Action {
  const channels = [0, 1, 2, 3].filter((channel) => (Number(modifiers.dmask) >> channel) & 1);
  const stores = name === 'image_store';
  return (wave) => {
    const { layers = [], watch } = resourceOf(wave, descriptor);
    wave.beginAccess(stores ? 'vscnt' : 'vmcnt');
    wave.forActiveLanes((lane) => {
      const [x, y, layer = 0] = address.registers.map((register) => wave.vectors[register][lane] >>> 0);
      const { values, stride } = layers[layer] ?? { values: new Uint16Array(), stride: 0 };
      const texel = 4 * x < stride ? y * stride + 4 * x : values.length;
      if (texel < values.length) for (const word of [texel / 2, texel / 2 + 1]) watch?.(word, stores, layer);
      for (const [index, channel] of channels.entries()) {
        if (stores) values[texel + channel] = wave.vectors[data.registers[index]][lane];
        else wave.vectors[data.registers[index]][lane] = values[texel + channel] ?? 0;
      }
    });
  };
}

function translateShared(instruction: Instruction): Action | undefined {
  const { name, operands } = instruction;
  const [, verb, paired, strided] = name.match(/^ds_(read|write)(2)?(st64)?_[biu]\d+$/) ?? [];
  if (!verb) return name === 'ds_append' ? translateAppend(instruction) : translateAtomic(instruction);
  const address = operands[verb === 'read' ? 1 : 0];
  const registers = operands.flatMap((operand) => (operand === address ? [] : operand.registers));
  // A pair of values has two offsets, which count in values, or in runs of 64 of them.
  const words = paired ? registers.length / 2 : registers.length;
  const distances = registers.map((_, index) => {
    const start = paired
      ? offsetOf(instruction, index < words ? 'offset0' : 'offset1') * 4 * words
      : offsetOf(instruction);
    return start * (strided ? 64 : 1) + 4 * (index % words);
  });
  const transfer = transferOf(name, registers, distances);
  return (wave) =>
    wave.forActiveLanes((lane) => transfer(wave, lane, wave.surroundings.shared, wave.read(address, lane)));
}

/** Adds the number of active lanes to a counter, and gives them all its old value. */
function translateAppend(instruction: Instruction): Action {
  return (wave) => {
    const { shared } = wave.surroundings;
    const at = offsetOf(instruction);
    const old = load(shared, at);
    wave.forActiveLanes((lane) => {
      store(shared, at, load(shared, at) + 1);
      wave.vectors[instruction.operands[0].registers[0]][lane] = old;
    });
  };
}

function translateAtomic(instruction: Instruction): Action | undefined {
  const operation = operationNamed(instruction.name.replace(/^ds_|rtn_/g, ''));
  if (!operation) return undefined;
  const [address, data] = instruction.operands.slice(-2);
  const result = instruction.name.includes('rtn') ? instruction.operands[0] : undefined;
  return (wave) =>
    wave.forActiveLanes((lane) => {
      const at = (wave.read(address, lane) + offsetOf(instruction)) >>> 0;
      const old = load(wave.surroundings.shared, at);
      store(wave.surroundings.shared, at, operation(old, wave.read(data, lane), 0));
      if (result) wave.vectors[result.registers[0]][lane] = old;
    });
}

export const translateMemory: Translator = (instruction) => {
  const { name } = instruction;
  if (/^s_(buffer_)?load_dword/.test(name)) return translateScalarLoad(instruction);
  if (/^buffer_(load|store)_(dword(x\d)?|[us]?byte|[us]?short)$/.test(name)) return translateBuffer(instruction);
  if (name === 'image_load' || name === 'image_store') return translateImage(instruction);
  return name.startsWith('ds_') ? translateShared(instruction) : undefined;
};
