// This file finds the bindings that a kernel's WGSL declares, from which its pipeline's layout is made.

export interface Binding {
  /** Its name in `shaders/common/bindings.wesl`. */
  name: string;
  binding: number;
  kind: 'uniform' | 'read-only-storage' | 'storage' | 'texture' | 'storage-texture';
}

/** A linked kernel, and the bindings that it uses. */
export interface Shader {
  code: string;
  bindings: Binding[];
}

const DECLARATION = /@binding\(\s*(\d+)\s*\)[^;]*?\bvar\b\s*(?:<([^>]*)>)?\s*(?:bindings__)?(\w+)\s*:\s*(\w+)/g;

function kindOf(space: string | undefined, type: string): Binding['kind'] {
  if (!space) return type.startsWith('texture_storage') ? 'storage-texture' : 'texture';
  if (space.includes('uniform')) return 'uniform';
  return space.includes('read_write') ? 'storage' : 'read-only-storage';
}

/** Finds the bindings that WGSL declares, under their plain names or those that the linker gives them. */
export function shaderOf(code: string): Shader {
  const declarations = code.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, '').matchAll(DECLARATION);
  const bindings = Array.from(declarations, ([, binding, space, name, type]) => ({
    name,
    binding: Number(binding),
    kind: kindOf(space, type),
  }));
  return { code, bindings };
}
