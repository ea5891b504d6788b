// Writes what `npm run bench -- --write` puts in docs/: the headline of performance.md, its chart, and two data files
// that hold every figure with its provenance.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { replaceMarked, table } from '../markdown.js';
import { renderChart } from './chart.js';
import { PROVENANCE_HEADINGS, provenanceOf } from './provenance.js';
import { sectionsOf, streamsInOrder } from './report.js';
import { CODECS, type Results } from './results.js';
import {
  describeLimit,
  describeValue,
  formatNumber,
  isMet,
  measuredTargets,
  OLD_METHOD_NOTE,
  type Target,
} from './targets.js';

const CHART = 'performance.svg';
/** The rows of the table that has cold and warm side by side. */
const SIDE_BY_SIDE = { frontEnd: 'Front end', cpu: 'Whole decode, CPU back end', gpu: 'Whole decode, GPU back end' };
/** These figures are in the second table whether or not they meet their targets. */
const HEADLINE_FIGURES = /^(cpuToWasm|wasm|cores|onePicture|chromium.*FirstFrame.*)$/;

function tsv(rows: string[][]): string {
  return rows.map((cells) => `${cells.map((cell) => cell.replace(/\s/g, ' ')).join('\t')}\n`).join('');
}

/** A number that a spreadsheet can read, or nothing if it was not measured. */
function plainNumber(value: number): string {
  return Number.isNaN(value) ? '' : formatNumber(value).replaceAll(',', '');
}

function describeVerdict(target: Target): string {
  return describeLimit(target) + (isMet(target) === false ? ': **missed**' : '');
}

function isSideBySide({ figure, worstOnly }: Target): boolean {
  return !worstOnly && figure.replace('.cold.ratio', '') in SIDE_BY_SIDE;
}

function sideBySide(targets: Target[]): string {
  const cell = (codec: string, figure: string): string => {
    const target = targets.find((each) => isSideBySide(each) && each.codec === codec && each.figure === figure);
    return target ? describeValue(target) + (target.limit ? ` (${describeVerdict(target)})` : '') : '–';
  };
  return table(
    [
      "CPU time against FFmpeg's (target)",
      ...CODECS.flatMap((codec) => ['cold', 'warm'].map((pass) => `${codec.toUpperCase()}, ${pass}`)),
    ],
    Object.entries(SIDE_BY_SIDE).map(([figure, what]) => [
      what,
      ...CODECS.flatMap((codec) => [cell(codec, `${figure}.cold.ratio`), cell(codec, figure)]),
    ]),
  );
}

/** The ratios to FFmpeg, and then the other headline figures and every target that either codec misses. */
export function renderHeadline({ runs, streams }: Results, targets: Target[]): string {
  const headline = targets.filter(({ figure }) => HEADLINE_FIGURES.test(figure));
  const missed = targets.filter((target) => isMet(target) === false);
  const shown = new Set([...headline, ...missed].filter((target) => !isSideBySide(target)).map(({ what }) => what));
  const rows = [...shown].map((what) => [
    what,
    ...CODECS.flatMap((codec) => {
      const target = targets.find((each) => each.what === what && each.codec === codec);
      return target ? [describeValue(target), describeVerdict(target)] : ['–', ''];
    }),
  ]);
  const adapters = new Set(Object.values(streams).flatMap(({ adapter }) => adapter ?? []));
  const met = targets.filter(isMet).length;
  return [
    sideBySide(targets),
    table(['What', ...CODECS.flatMap((codec) => [codec.toUpperCase(), 'Target'])], rows),
    ...(targets.some(({ oldMethod }) => oldMethod) ? [OLD_METHOD_NOTE] : []),
    `Of ${met + missed.length} measured targets, ${met} are met. The tables mark each of the ${missed.length} that are missed.`,
    [
      ...new Set(runs.map(({ date, machine }) => `- Measured on ${date}: ${machine}.`)),
      ...[...adapters].map((adapter) => `- GPU adapter: ${adapter}.`),
    ].join('\n'),
    `![CPU time against FFmpeg's, by stream](${CHART})`,
  ].join('\n\n');
}

/** A row for each codec's value of each summary figure, with its target if it has one. */
export function renderTargetData(results: Results, targets: Target[]): string {
  const rows = targets.map((target) => {
    const { codec, what, value, unit, note = '', figure, streams } = target;
    const met = isMet(target);
    const verdict = met === undefined ? '' : met ? 'yes' : 'no';
    const cells = [codec, what, plainNumber(value), unit.trim(), describeLimit(target), verdict, note];
    return [...cells, ...provenanceOf(results, figure, streams)];
  });
  return tsv([['codec', 'figure', 'measured', 'unit', 'target', 'met', 'note', ...PROVENANCE_HEADINGS], ...rows]);
}

/** A row for each figure, and a column for each stream. */
export function renderStreamData(results: Results): string {
  const named = streamsInOrder(results);
  const streams = named.map(([, stream]) => stream);
  const noProvenance = PROVENANCE_HEADINGS.map(() => '');
  return tsv([
    ['part', 'figure', ...named.map(([name]) => name), ...PROVENANCE_HEADINGS],
    ['Stream', 'Size', ...streams.map(({ info }) => `${info.width}×${info.height}`), ...noProvenance],
    ['Stream', 'Substreams', ...streams.map(({ info }) => info.substreams), ...noProvenance],
    ['Stream', 'Warmed on', ...streams.map(({ warmedOn = '' }) => warmedOn), ...noProvenance],
    ...sectionsOf(streams).flatMap(({ title, rows }) =>
      rows.map(({ heading, figure, values }) => [
        title,
        heading,
        ...values.map(plainNumber),
        ...provenanceOf(results, figure, streams),
      ]),
    ),
  ]);
}

export function writeDocuments(folder: string, results: Results, targets = measuredTargets(results)): void {
  const page = join(folder, 'performance.md');
  writeFileSync(page, replaceMarked(readFileSync(page, 'utf8'), 'bench', renderHeadline(results, targets)));
  writeFileSync(join(folder, CHART), renderChart(results));
  writeFileSync(join(folder, 'performance.tsv'), renderStreamData(results));
  writeFileSync(join(folder, 'performance-targets.tsv'), renderTargetData(results, targets));
}
