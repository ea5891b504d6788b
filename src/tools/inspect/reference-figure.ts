// Draws the reference structure for the inspector's page: pictures in output order across and by layer down, with a
// curve to each reference. It spreads over a wide screen and scrolls on a narrow one, so its text keeps its size.

import { escaped, key, keyEntry } from './markup.js';
import type { PictureReport } from './report.js';

/** How many pictures before and after the chosen one have their references drawn. Those may lie at any distance. */
const REACH = 32;
/** In CSS pixels: the least width of a column, what a digit of its label needs, and the height of a row. */
const COLUMN = 30;
const DIGIT = 9;
const ROW = 40;
/** The room for curves above the first row. */
const TOP = 52;
const TYPES = { I: 'intra', P: 'uni', B: 'bi' };

/** Order counts start again with each coded sequence. */
function inOutputOrder(pictures: PictureReport[]): PictureReport[] {
  let [sequence, highest] = [0, -Infinity];
  const placed = pictures.map((picture) => {
    const { kind, layerId, order } = picture;
    const restarts = kind === 'idr' || kind === 'bla' || ((kind === 'cra' || kind === 'gdr') && order <= highest);
    if (restarts && layerId === pictures[0].layerId) [sequence, highest] = [sequence + 1, order];
    highest = Math.max(highest, order);
    return { picture, sequence };
  });
  return placed
    .sort((a, b) => a.sequence - b.sequence || a.picture.order - b.picture.order)
    .map(({ picture }) => picture);
}

function valuesOf({ index, order, type, kind, bytes, lists }: PictureReport): string {
  const listed = [0, 1].map((list) => [...new Set(lists.map((pair) => pair[list]?.join(' ')))].join(' | '));
  const rows = [
    ['Picture', `${index}, ${type} ${kind}`],
    ['Order count', `${order}`],
    ['Bytes', `${bytes}`],
    ...listed.map((orders, list) => [`List ${list}`, orders]).filter(([, orders]) => orders),
  ];
  return escaped(JSON.stringify(rows));
}

export function drawReferences(pictures: PictureReport[], chosen: number): string {
  const near = new Set(pictures.slice(Math.max(0, chosen - REACH), chosen + REACH + 1));
  const shown = new Set([
    ...near,
    ...[...near].flatMap(({ references }) => references.map((index) => pictures[index])),
  ]);
  // A run of pictures that are left out takes one empty column.
  const columns = inOutputOrder(pictures)
    .map((picture) => (shown.has(picture) ? picture : undefined))
    .filter((picture, i, all) => picture || i === 0 || all[i - 1]);
  const layered = [...shown].some(({ layerId }) => layerId !== pictures[chosen].layerId);
  const rowOf = ({ layerId, temporalId }: PictureReport): string => `${layered ? `L${layerId} ` : ''}T${temporalId}`;
  const byLayer = [...shown].sort((a, b) => a.layerId - b.layerId || a.temporalId - b.temporalId);
  const rows = [...new Set(byLayer.map(rowOf))];
  const digits = Math.max(...[...shown].map(({ order }) => `${order}`.length));
  const pitch = Math.max(COLUMN, DIGIT * (digits + 1));
  const [width, height] = [pitch * columns.length, TOP + ROW * rows.length + 8];
  const xOf = (column: number): number => (column + 0.5) * pitch;
  const percent = (x: number): string => `${+((100 * x) / width).toFixed(3)}%`;
  const placeOf = (picture: PictureReport): number[] => [
    xOf(columns.indexOf(picture)),
    TOP + ROW * rows.indexOf(rowOf(picture)),
  ];

  const curvesOf = (picture: PictureReport): string[] =>
    picture.references.map((other) => {
      const [[x0, y0], [x1, y1]] = [placeOf(picture), placeOf(pictures[other])];
      const bend = Math.min(y0, y1) - Math.min(2 * TOP - 12, 10 + Math.abs(x1 - x0) / 5);
      const kind = picture.index === chosen ? 'own' : 'reference';
      return `<path d="M${x0} ${y0}Q${(x0 + x1) / 2} ${bend.toFixed(1)} ${x1} ${y1}" class="${kind}" data-from="${picture.index}" data-to="${other}"/>`;
    });
  const curves = [...[...near].filter(({ index }) => index !== chosen), pictures[chosen]].flatMap(curvesOf);
  const label = (x: number, text: string | number): string =>
    `<text x="${percent(x)}" y="${height - 12}" text-anchor="middle">${text}</text>`;
  const dots = columns.map((picture, column) => {
    if (!picture) return label(xOf(column), '…');
    const [x, y] = placeOf(picture);
    const ring = picture.index === chosen ? `<circle cx="${percent(x)}" cy="${y}" r="11" class="chosen"/>` : '';
    return `<g data-picture="${picture.index}" data-values="${valuesOf(picture)}"><rect x="${percent(x - pitch / 2)}" width="${percent(pitch)}" height="${height}" class="column"/>${ring}<circle cx="${percent(x)}" cy="${y}" r="7" class="${TYPES[picture.type]}"/>${label(x, picture.order)}</g>`;
  });
  const rules = rows.map((_, row) => `M0 ${TOP + ROW * row}H${width}`).join('');
  const names = rows.map((name, row) => `<text y="${TOP + ROW * row + 4}">${name}</text>`).join('');
  const entries = [
    ...Object.entries(TYPES).map(([type, kind]) => keyEntry('dot', kind, `${type} picture`)),
    keyEntry('dot', 'chosen', `Picture ${chosen}`),
    keyEntry('stroke', 'own', 'Its references'),
    keyEntry('stroke', 'reference', 'Those of others'),
    keyEntry('stroke', 'lit', 'Those of the picture pointed at'),
  ];
  const omitted = columns.includes(undefined) ? ' “…” stands for pictures that are left out.' : '';
  return `<figure id="references"><div class="graph"><svg width="${layered ? 56 : 36}" height="${height}" aria-hidden="true">${names}<text y="${height - 12}">POC</text></svg>
<div class="scroll" tabindex="0"><svg width="100%" height="${height}" style="min-width: ${width}px" role="img" aria-label="Reference structure">
<svg viewBox="0 0 ${width} ${height}" preserveAspectRatio="none"><path d="${rules}" class="rule"/>${curves.join('')}</svg>${dots.join('')}</svg></div></div>
${key(entries)}<figcaption>Output order runs across, with each picture’s order count (POC), and ${layered ? 'layers (L) and ' : ''}temporal layers (T) run down.${omitted}</figcaption></figure>`;
}
