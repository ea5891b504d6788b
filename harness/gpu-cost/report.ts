// The figures as tables of Markdown, which the terminal and docs/gpu-cost.md both show.
import { replaceMarked, table } from '../markdown.js';
import { type Results, type Rows, TABLE_NAMES, TABLES, type Table } from './figures.js';
import { summarise } from './kernels.js';

const format = (value: number | undefined): string => value?.toLocaleString('en') ?? '';

function cellsOf({ subject, measures }: Table, rows: Rows): string[][] {
  const columns = Object.entries(measures);
  return [
    [subject, ...columns.map(([, { heading }]) => heading)],
    ...Object.entries(rows).map(([name, figures]) => [name, ...columns.map(([key]) => format(figures[key]))]),
  ];
}

function summaryCells({ mesa, tables }: Results): string[][] {
  const { spilling, fewestThreads, heavy, heavyAtSimd16 } = summarise(tables.kernels ?? {});
  return [
    [`Proxy, from ${mesa}`, 'Figure'],
    ['Kernels that spill on the M1 or the Xe', format(spilling)],
    ['Fewest M1 threads, of 1,024', format(fewestThreads)],
    ['Inter, DMVR, deblocking and ALF kernels at SIMD16 or wider on the Xe', `${heavyAtSimd16} of ${heavy}`],
  ];
}

function aligned(cells: string[][]): string {
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column ? cell.padStart(widths[column]) : cell.padEnd(widths[0]);
  return cells.map((row) => row.map(pad).join('  ')).join('\n');
}

/** The tables that have rows. The summary is of all kernels, so it is left out if only some were compiled. */
export function forTerminal(results: Results, withSummary: boolean): string {
  const tables = TABLE_NAMES.map((name) => cellsOf(TABLES[name], results.tables[name] ?? {}));
  if (withSummary) tables.push(summaryCells(results));
  return tables
    .filter((cells) => cells.length > 1)
    .map(aligned)
    .join('\n\n');
}

/** The document with each table between the markers of its name. */
export function intoDocument(document: string, results: Results): string {
  const put = (text: string, name: string, [headings, ...rows]: string[][]): string =>
    replaceMarked(text, name, table(headings, rows));
  return TABLE_NAMES.reduce(
    (text, name) => put(text, name, cellsOf(TABLES[name], results.tables[name] ?? {})),
    put(document, 'summary', summaryCells(results)),
  );
}
