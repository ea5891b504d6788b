// The figures that are recorded, which way each is better, and how a run compares with the record.

export type Figures = Record<string, number>;
/** By kernel, case or stream. */
export type Rows = Record<string, Figures>;

export interface Measure {
  heading: string;
  /** Without it, the figure only explains others and is not compared. */
  better?: 'lower' | 'higher';
}

export interface Table {
  /** What a row is. */
  subject: string;
  /** Whether Mesa's compilers have a part in the figures. */
  compiled: boolean;
  measures: Record<string, Measure>;
}

const lower = (heading: string): Measure => ({ heading, better: 'lower' });
const higher = (heading: string): Measure => ({ heading, better: 'higher' });

const COMPILER_MEASURES = {
  radeonInstructions: lower('680M instr.'),
  radeonRegisters: lower('VGPRs'),
  radeonWaves: higher('Waves'),
  radeonShared: lower('LDS'),
  radeonScratch: lower('Scratch'),
  m1Instructions: lower('M1 instr.'),
  m1SlowPipe: lower('Slow pipe'),
  m1Registers: lower('Registers'),
  m1Threads: higher('Threads'),
  m1Spills: lower('Spills'),
  xeInstructions: lower('Xe instr.'),
  xeSimd: higher('SIMD'),
  xeSpills: lower('Spills'),
  xeFills: lower('Fills'),
};

/** Work may move from one stage to another, so only the totals are compared. */
const BYTE_MEASURES = {
  dmvr: { heading: 'DMVR' },
  inter: { heading: 'Inter' },
  residual: { heading: 'Residual' },
  intra: { heading: 'Intra' },
  unmap: { heading: 'Unmap' },
  cells: { heading: 'Cells' },
  deblock: { heading: 'Deblock' },
  sao: { heading: 'SAO' },
  alf: { heading: 'ALF, store' },
  lists: { heading: 'Lists, tables' },
  withoutHalos: lower('Sum'),
  withHalos: lower('With halos'),
};

export const TABLES = {
  kernels: { subject: 'Kernel', compiled: true, measures: COMPILER_MEASURES },
  others: { subject: 'Of other profiles', compiled: true, measures: COMPILER_MEASURES },
  cycles: {
    subject: 'A bi-predicted block on the 680M',
    compiled: true,
    measures: { cycles: lower('Issue cycles for a luma sample'), waits: lower('Waits for memory in a workgroup') },
  },
  chain: {
    subject: 'The first picture',
    compiled: false,
    measures: {
      dispatches: lower('Dispatches'),
      passes: lower('Serial passes over samples'),
      blocks: lower('Blocks in the chain'),
      rounds: lower('Rounds'),
    },
  },
  waits: {
    subject: 'Its chain on the 680M',
    compiled: true,
    measures: { waits: lower('Waits for memory, for a block'), roundWaits: lower('For a round') },
  },
  bytes: { subject: 'Bytes for a sample, by the model', compiled: false, measures: BYTE_MEASURES },
  touched: { subject: 'Two pictures of a golden', compiled: true, measures: BYTE_MEASURES },
} satisfies Record<string, Table>;

export type TableName = keyof typeof TABLES;
export const TABLE_NAMES = Object.keys(TABLES) as TableName[];

/** What a run measured, or what is recorded. */
export interface Results {
  /** Mesa's version, if anything was compiled. */
  mesa?: string;
  tables: Partial<Record<TableName, Rows>>;
}

export interface Comparison {
  /** Each is a sentence, and fails the run. */
  faults: string[];
  /** How many figures are better than recorded. */
  improved: number;
}

/** Another version of a compiler moves most figures, which then say nothing of a change to the kernels. */
export function isSameMesa(recorded: Results, measured: Results): boolean {
  return measured.mesa === undefined || measured.mesa === recorded.mesa;
}

/** Rows that were not measured are passed over. What cannot be compared is a fault, and never a pass. */
export function compare(recorded: Results, measured: Results): Comparison {
  const comparison: Comparison = { faults: [], improved: 0 };
  const sameMesa = isSameMesa(recorded, measured);
  if (!sameMesa) {
    comparison.faults.push(
      `The record is from ${recorded.mesa}, and this is ${measured.mesa}, so the compilers' figures were not compared. ` +
        'Run with --write on the kernels as they were, and then compare.',
    );
  }
  for (const name of TABLE_NAMES) {
    const { compiled, measures }: Table = TABLES[name];
    if (compiled && !sameMesa) continue;
    for (const [row, figures] of Object.entries(measured.tables[name] ?? {})) {
      const before = recorded.tables[name]?.[row];
      if (before) compareRow(comparison, row, measures, before, figures);
      else comparison.faults.push(`${row} has no record in ${name}`);
    }
  }
  return comparison;
}

function compareRow(result: Comparison, row: string, measures: Table['measures'], before: Figures, now: Figures): void {
  for (const [key, value] of Object.entries(now)) {
    const { better } = measures[key];
    if (!better || value === before[key]) continue;
    // A figure that has no record, or is no number, is neither lower nor higher.
    if (better === 'lower' ? value < before[key] : value > before[key]) result.improved++;
    else result.faults.push(`${row}: ${key} is ${value}, and the record has ${before[key] ?? 'none'}`);
  }
}

/** The record with the measured rows in place of its own. Of the others it keeps those that `keep` accepts. */
export function merge(recorded: Results, measured: Results, keep: (row: string) => boolean): Results {
  const tables: Results['tables'] = {};
  for (const name of TABLE_NAMES) {
    const stale = TABLES[name].compiled && !isSameMesa(recorded, measured);
    const kept = Object.entries(recorded.tables[name] ?? {}).filter(([row]) => !stale && keep(row));
    tables[name] = { ...Object.fromEntries(kept), ...measured.tables[name] };
  }
  return { mesa: measured.mesa ?? recorded.mesa, tables };
}
