// Names the arrays that a kernel can write and digests them, so that a shader's result can be compared with its twin's.
import type { Workspace } from '../../backends/cpu/workspace.js';
import { bindingName } from '../../backends/gpu/uploads.js';

export type Outputs = Record<string, Int32Array | Uint16Array>;

/** The arrays that a kernel can write, by the names of their buffers. */
export function writableBuffers(space: Workspace): Outputs {
  const { picture, scratch } = space;
  const outputs: Outputs = { picture0: picture[0], picture1: picture[1], scratch0: scratch[0], scratch1: scratch[1] };
  for (const name of ['refinements', 'chromaScales', 'lumaCells', 'chromaCells', 'motionCells'] as const) {
    outputs[bindingName(name)] = space[name];
  }
  return outputs;
}

/** All that a kernel can write: those buffers, and the decoded picture. */
export function outputsOf(space: Workspace): Outputs {
  return { ...writableBuffers(space), target0: space.target.luma, target1: space.target.chroma };
}

/** 16 hexadecimal digits of the SHA-256 of the arrays' own SHA-256s. */
export async function digestOf(outputs: Outputs): Promise<string> {
  const hash = async (data: ArrayBufferView): Promise<number[]> => [
    ...new Uint8Array(await crypto.subtle.digest('SHA-256', data as BufferSource)),
  ];
  const names = Object.keys(outputs).sort();
  const parts = await Promise.all(names.map((name) => hash(outputs[name])));
  const bytes = (await hash(Uint8Array.from(parts.flat()))).slice(0, 8);
  return bytes.map((byte) => byte.toString(16).padStart(2, '0')).join('');
}
