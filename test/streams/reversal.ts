// Rewrites of any kernel's WGSL, for finding races.

/** The entry point: its workgroup size, and its parameters. */
const ENTRY = /@compute\s+@workgroup_size\((.*?)\)\s*fn\s+main\s*\(([^{]*)\)\s*\{/;

const MIRRORED = {
  num_workgroups: 'groups',
  workgroup_id: 'groups - 1 - group',
  local_invocation_id: 'size - 1 - lane',
  local_invocation_index: 'size.x * size.y * size.z - 1 - index',
  global_invocation_id: 'size * (groups - group) - 1 - lane',
};

/** The same kernel, in which the first workgroup and the first lane do the work of the last. */
export function reversed(code: string): string {
  const entry = code.match(ENTRY);
  if (!entry) throw new Error('the kernel has no entry point of the usual form');
  const [whole, size, parameters] = entry;
  const args = Array.from(parameters.matchAll(/@builtin\((\w+)\)/g), ([, name]) => {
    if (!MIRRORED[name]) throw new Error(`there is no mirror image of ${name}`);
    return MIRRORED[name];
  });
  const sides = [...size.split(','), 1, 1].slice(0, 3).map((side) => `u32(${side})`);
  return `${code.replace(whole, `fn forward_main(${parameters.replace(/@builtin\(\w+\)/g, '')}) {`)}
    @compute @workgroup_size(${size})
    fn main(
      @builtin(num_workgroups) groups: vec3u,
      @builtin(workgroup_id) group: vec3u,
      @builtin(local_invocation_id) lane: vec3u,
      @builtin(local_invocation_index) index: u32,
    ) {
      let size = vec3u(${sides});
      forward_main(${args});
    }`;
}

/** Either kind of barrier makes the lanes wait for each other, so those that stand together count as one. */
const BARRIER = /(?:\b(?:workgroup|storage|texture)Barrier\(\);\s*)+/g;

export const countBarriers = (code: string): number => code.match(BARRIER)?.length ?? 0;

export function withoutBarrier(code: string, index: number): string {
  let count = 0;
  return code.replace(BARRIER, (barrier) => (count++ === index ? '' : barrier));
}
