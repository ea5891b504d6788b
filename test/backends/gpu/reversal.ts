// Rewrites of any kernel's WGSL, for finding races.

/** The entry point: its workgroup size, and its parameters. */
const ENTRY = /@compute\s+@workgroup_size\((.*?)\)\s*fn\s+main\s*\(([^{]*)\)\s*\{/;

const BUILT_INS = {
  num_workgroups: 'vec3u(groups.xy, 1)',
  workgroup_id: 'group',
  local_invocation_id: 'lane',
  local_invocation_index: 'index',
  global_invocation_id: 'size * group + lane',
};

/**
 * The same kernel, in which the first workgroup and the first lane do the work of the last.
 *
 * A software adapter runs neighbouring lanes in step, forwards or backwards, and so hides a race between them. If the
 * dispatch is two workgroups deep, a prime stride scatters the lanes instead. That way both orders share one compilation.
 */
export function reversed(code: string): string {
  const entry = code.match(ENTRY);
  if (!entry) throw new Error('the kernel has no entry point of the usual form');
  const [whole, size, parameters] = entry;
  const args = Array.from(parameters.matchAll(/@builtin\((\w+)\)/g), ([, name]) => {
    if (!BUILT_INS[name]) throw new Error(`there is no mirror image of ${name}`);
    return BUILT_INS[name];
  });
  const sides = [...size.split(','), 1, 1].slice(0, 3).map((side) => `u32(${side})`);
  return `${code.replace(whole, `fn forward_main(${parameters.replace(/@builtin\(\w+\)/g, '')}) {`)}
    @compute @workgroup_size(${size})
    fn main(
      @builtin(num_workgroups) groups: vec3u,
      @builtin(workgroup_id) true_group: vec3u,
      @builtin(local_invocation_index) true_index: u32,
    ) {
      if true_group.z > 0 {
        return;
      }
      let size = vec3u(${sides});
      let lanes = size.x * size.y * size.z;
      let group = vec3u(groups.xy - 1 - true_group.xy, 0);
      let index = select(lanes - 1 - true_index, true_index * 37 % lanes, groups.z > 1);
      let lane = vec3u(index, index / size.x, index / (size.x * size.y)) % size;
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
