// The parts of `npm run gpu:cost` that need no compiler.
import { describe, expect, test } from 'vitest';
import { compare, merge } from '../../harness/gpu-cost/figures.js';
import { summarise } from '../../harness/gpu-cost/kernels.js';
import { Program } from '../../harness/gpu-cost/radeon/program.js';

describe('the comparison with the record', () => {
  const recorded = {
    mesa: 'Mesa 1',
    tables: {
      kernels: { sao: { m1Spills: 2, m1Threads: 512 }, dmvr: { m1Spills: 0, m1Threads: 832 } },
      bytes: { 'a.266': { sao: 1, withHalos: 20 } },
    },
  };
  const withSao = (figures, mesa = 'Mesa 1') => ({ mesa, tables: { kernels: { sao: figures } } });

  test('equal and better figures pass, and rows that were not measured are passed over', () => {
    expect(compare(recorded, recorded)).toEqual({ faults: [], improved: 0 });
    expect(compare(recorded, withSao({ m1Spills: 1, m1Threads: 640 }))).toEqual({ faults: [], improved: 2 });
  });

  test('a figure that is worse fails, whichever way that is', () => {
    expect(compare(recorded, withSao({ m1Spills: 3, m1Threads: 448 })).faults).toEqual([
      'sao: m1Spills is 3, and the record has 2',
      'sao: m1Threads is 448, and the record has 512',
    ]);
  });

  test('so does a kernel or a figure without a record, and a figure that is no number', () => {
    const fresh = { mesa: 'Mesa 1', tables: { kernels: { mix: { m1Spills: 0 } } } };
    expect(compare(recorded, fresh).faults).toEqual(['mix has no record in kernels']);
    expect(compare(recorded, withSao({ xeSpills: 0, m1Spills: Number.NaN })).faults).toEqual([
      'sao: xeSpills is 0, and the record has none',
      'sao: m1Spills is NaN, and the record has 2',
    ]);
  });

  test('bytes may move between stages, and their total may not grow', () => {
    const faults = (withHalos) => compare(recorded, { tables: { bytes: { 'a.266': { sao: 5, withHalos } } } }).faults;
    expect(faults(20)).toEqual([]);
    expect(faults(20.01)).toHaveLength(1);
  });

  test("another Mesa fails, and only the work lists' figures are compared", () => {
    const measured = withSao({ m1Spills: 9 }, 'Mesa 2');
    measured.tables.bytes = { 'a.266': { withHalos: 21 } };
    expect(compare(recorded, measured).faults).toEqual([
      expect.stringMatching(/from Mesa 1, and this is Mesa 2/),
      'a.266: withHalos is 21, and the record has 20',
    ]);
  });

  test('a new record keeps the rows that it is told to, but none from another Mesa', () => {
    const sao = { m1Spills: 0 };
    const all = () => true;
    expect(merge(recorded, withSao(sao), all).tables.kernels).toEqual({ sao, dmvr: recorded.tables.kernels.dmvr });
    expect(merge(recorded, withSao(sao), () => false).tables.kernels).toEqual({ sao });
    const { mesa, tables } = merge(recorded, withSao(sao, 'Mesa 2'), all);
    expect([mesa, tables.kernels, tables.bytes]).toEqual(['Mesa 2', { sao }, recorded.tables.bytes]);
  });
});

test("the summary of the kernels' table", () => {
  const row = (m1Spills, xeSpills, m1Threads, xeSimd) => ({ m1Spills, xeSpills, m1Threads, xeSimd });
  const kernels = {
    inter_luma: row(1, 0, 640, 8),
    hevc_deblock_luma: row(0, 1, 768, 16),
    alf_luma: row(0, 0, 832, 32),
    intra_luma: row(0, 0, 512, 16),
  };
  expect(summarise(kernels)).toEqual({ spilling: 2, fewestThreads: 512, heavy: 3, heavyAtSimd16: 2 });
});

describe("the interpreter of the 680M's code", () => {
  /** Runs a workgroup with one buffer, whose descriptor is in s[8:11]. v0 is each lane's index, and v1 its address. */
  function run(lines, lanes = 32) {
    const words = Int32Array.from({ length: lanes }, (_, lane) => lane);
    const assembly = `s_load_dwordx4 s[8:11], s[2:3], null\nv_lshlrev_b32_e32 v1, 2, v0\n${lines}\ns_endpgm`;
    const bindings = [{ name: 'picture', binding: 0, kind: 'storage' }];
    const program = new Program({ assembly, nir: `workgroup_size: ${lanes}, 1, 1`, bindings });
    return { ...program.run([{ bytes: new DataView(words.buffer) }], [1, 1], 0, 0), words: [...words] };
  }
  const LOAD = 'buffer_load_dword v2, v1, s[8:11], 0 offen';
  const STORE = 'buffer_store_dword v2, v1, s[8:11], 0 offen';

  test('a loop counts as often as its last lane runs it, and a multiply as four cycles', () => {
    const { cycles, words } = run(
      `v_mov_b32_e32 v2, 1
      BB1:
        v_mul_lo_u32 v2, 3, v2
        v_add_nc_u32_e32 v0, -1, v0
        v_cmpx_le_i32_e32 0, v0
        s_cbranch_execnz BB1
      s_mov_b32 exec_lo, 15
      ${STORE}`,
      4,
    );
    expect(words).toEqual([3, 9, 27, 81]);
    expect(cycles).toBe(2 + 4 * (4 + 1 + 1));
  });

  test('loads that are under way together are one wait', () => {
    expect(run(`${LOAD}\n${LOAD}\ns_waitcnt vmcnt(1)\ns_waitcnt vmcnt(0)`).waits).toBe(1);
    expect(run(`${LOAD}\ns_waitcnt vmcnt(0)\n${LOAD}\ns_waitcnt vmcnt(0)`).waits).toBe(2);
  });

  test("a barrier makes each wave see the other's words, and share its waits", () => {
    const { waits, words } = run(
      `v_cmp_gt_u32_e32 vcc_lo, 32, v0
        s_cbranch_vccnz BB1
        ${LOAD}
        s_waitcnt vmcnt(0)
      BB1:
        ds_write_b32 v1, v0
        s_barrier
        s_cbranch_vccz BB2
        ${LOAD}
        s_waitcnt vmcnt(0)
      BB2:
        v_sub_nc_u32_e32 v3, 0xfc, v1
        ds_read_b32 v2, v3
        ${STORE}`,
      64,
    );
    expect(words).toEqual(Array.from({ length: 64 }, (_, lane) => 63 - lane));
    expect(waits).toBe(2);
  });

  test('an instruction that it does not know is an error that names it', () => {
    expect(() => run('v_cubeid_f32 v2, v0, v0, v0')).toThrow(/v_cubeid_f32/);
  });
});
