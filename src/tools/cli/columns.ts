// Aligns the cells of a table with spaces, for the terminal.

/** Lines of aligned cells. `align` is for every column but the first. */
export function columns(rows: string[][], align: 'left' | 'right' = 'left'): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column && align === 'right' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
