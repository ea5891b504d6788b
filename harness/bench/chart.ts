// Draws the chart of docs/performance.md, with each stream's CPU time against FFmpeg's.
import { byOldMethod, type Results } from './results.js';
import { formatNumber, OLD_METHOD_MARK } from './targets.js';

const PANELS = [
  { figure: 'frontEnd', title: 'Front end', colour: '#0072b2' },
  { figure: 'gpu', title: 'Whole decode, GPU back end', colour: '#009e73' },
  { figure: 'cpu', title: 'Whole decode, CPU back end', colour: '#d55e00' },
];
const LABELS = 230;
const PANEL = 230;
const BAR = 170;
const TOP = 62;
const ROW = 24;

function text(x: number, y: number, content: string, attributes = ''): string {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x.toFixed(1)}" y="${y}"${attributes}>${escaped}</text>`;
}

/** SVG: a panel of bars for each ratio, on a scale of its own. */
export function renderChart({ streams }: Results): string {
  const names = Object.keys(streams).sort((a, b) => streams[b].info.codec.localeCompare(streams[a].info.codec));
  const bottom = TOP + names.length * ROW;
  const [width, height] = [LABELS + PANELS.length * PANEL, bottom + 12];
  const shapes = [
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(12, 22, "Warm CPU time as a multiple of FFmpeg's on one thread (shorter is better)", ' font-size="14"'),
    ...names.map((name, row) => text(LABELS - 10, TOP + row * ROW + 16, name, ' text-anchor="end"')),
  ];
  for (const [panel, { figure, title, colour }] of PANELS.entries()) {
    const left = LABELS + panel * PANEL;
    const values: (number | undefined)[] = names.map((name) => streams[name].figures[figure]);
    const scale = BAR / Math.max(0.01, ...values.map((value) => value ?? 0));
    shapes.push(text(left, TOP - 10, title, ' font-weight="bold"'));
    for (const [row, value] of values.entries()) {
      const y = TOP + row * ROW + 4;
      shapes.push(
        `<rect x="${left}" y="${y}" width="${((value ?? 0) * scale).toFixed(1)}" height="16" fill="${colour}"/>`,
        text(
          left + BAR + 8,
          y + 12,
          formatNumber(value) + (byOldMethod([streams[names[row]]], figure) ? ` ${OLD_METHOD_MARK}` : ''),
        ),
      );
    }
  }
  const frame = `width="${width}" height="${height}" font-family="sans-serif" font-size="12" fill="#222"`;
  const title = "<title>CPU time against FFmpeg's</title>";
  return `<svg xmlns="http://www.w3.org/2000/svg" ${frame}>\n${[title, ...shapes].join('\n')}\n</svg>\n`;
}
