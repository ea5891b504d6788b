// Draws the inspector's figures as SVG. They hold only numbers and fixed words, so nothing in them needs escaping.

import { EdgeBlock } from '../../work/layouts/filter.js';
import { Inter, InterKind } from '../../work/layouts/inter.js';
import { Intra, IntraGroup, IntraKind } from '../../work/layouts/intra.js';
import { get } from '../../work/record.js';
import type { Schedule } from '../timing/schedule.js';
import type { PictureReport } from './report.js';
import type { Snapshot } from './snapshot.js';

const WIDTH = 1000;
/** More pictures than this would only blur. */
const MOST_PICTURES = 65;

export const MODES = {
  intra: '#e4572e',
  copy: '#f3a712',
  uni: '#29a3d8',
  bi: '#4bb543',
  affine: '#a05fd6',
  geometric: '#e85fb4',
};

/** The buffer's fullness: it rises between removals, and drops at each. */
export function drawBuffer({ units, bufferSize, violations }: Schedule): string {
  const end = +units[units.length - 1].removal || 1;
  const top = units.reduce((most, { fullness }) => Math.max(most, fullness), bufferSize);
  const x = (time: number): string => (8 + ((WIDTH - 16) * time) / end).toFixed(1);
  const y = (bits: number): string => (170 - (150 * Math.max(bits, -top / 10)) / top).toFixed(1);
  const line = units
    .map(({ removal, fullness, bits }) => `L${x(+removal)} ${y(fullness)}V${y(fullness - bits)}`)
    .join('');
  const marks = violations.map(
    ({ kind, time }) =>
      `<circle cx="${x(+time)}" cy="${y(kind === 'overflow' ? bufferSize : 0)}" r="3" fill="${MODES.intra}"/>`,
  );
  return `<svg viewBox="0 0 ${WIDTH} 200" role="img" aria-label="Buffer fullness">
<path d="M8 ${y(bufferSize)}H${WIDTH - 8}M8 170H${WIDTH - 8}" class="rule"/><path d="M8 170${line}" class="line"/>${marks.join('')}
<text x="8" y="${+y(bufferSize) - 6}">${bufferSize} bits</text><text x="8" y="195">0 s</text><text x="${WIDTH - 8}" y="195" text-anchor="end">${end.toFixed(3)} s</text></svg>`;
}

/** The pictures round one, in output order across and by temporal layer down, with a curve to each reference. */
export function drawReferences(pictures: PictureReport[], chosen: number): string {
  const first = Math.max(0, chosen - (MOST_PICTURES >> 1));
  let sequence = 0;
  const placed = pictures.slice(first, first + MOST_PICTURES).map((picture) => ({
    picture,
    sequence: picture.kind === 'idr' || picture.kind === 'bla' ? ++sequence : sequence,
  }));
  placed.sort((a, b) => a.sequence - b.sequence || a.picture.order - b.picture.order);
  const places = new Map(
    placed.map(({ picture }, i) => [
      picture.index,
      [((i + 0.5) * WIDTH) / placed.length, 50 + 34 * picture.temporalId],
    ]),
  );
  const at = (index: number): number[] => places.get(index) as number[];
  const curves = placed.flatMap(({ picture: { index, references } }) =>
    references
      .filter((other) => places.has(other))
      .map((other) => {
        const [[x0, y0], [x1, y1]] = [at(index), at(other)];
        const bend = Math.min(y0, y1) - Math.min(70, Math.abs(x1 - x0) / 4);
        return `<path d="M${x0.toFixed(1)} ${y0}Q${((x0 + x1) / 2).toFixed(1)} ${bend.toFixed(1)} ${x1.toFixed(1)} ${y1}" class="${index === chosen ? 'line' : 'rule'}"/>`;
      }),
  );
  const dots = placed.map(({ picture: { index, type, order } }) => {
    const [x, y] = at(index);
    const fill = { I: MODES.intra, P: MODES.uni, B: MODES.bi }[type];
    return `<circle cx="${x.toFixed(1)}" cy="${y}" r="${index === chosen ? 7 : 5}" fill="${fill}"><title>Picture ${index}, ${type}</title></circle><text x="${x.toFixed(1)}" y="${y + 18}" text-anchor="middle" font-size="9">${order}</text>`;
  });
  const height = 80 + 34 * Math.max(...placed.map(({ picture }) => picture.temporalId));
  return `<svg viewBox="0 0 ${WIDTH} ${height}" role="img" aria-label="Reference structure">${curves.join('')}${dots.join('')}</svg>`;
}

/** Each of its groups has a class by which the page hides it. */
export function drawPicture({ work, png }: Snapshot, { tileColumns, tileRows }: PictureReport): string {
  const { params, lists, levelStarts } = work;
  const { width, height } = params;
  // Edge, intra and inter records keep their position and size in the same bits, so Inter's fields read all three.
  const box = (list: Int32Array, at: number): number[] => [
    get(list, at, Inter.X),
    get(list, at, Inter.Y),
    1 << get(list, at, Inter.LogWidth),
    1 << get(list, at, Inter.LogHeight),
  ];
  const outline = ([x, y, w, h]: number[]): string => `M${x} ${y}h${w}v${h}h${-w}z`;
  const areas = { intra: '', copy: '', uni: '', bi: '', affine: '', geometric: '' };
  const vectors = ['', ''];
  let blocks = '';

  for (let at = 0; at < lists.edgeBlocks.length; at += EdgeBlock.Words) {
    if (get(lists.edgeBlocks, at, EdgeBlock.Luma)) blocks += outline(box(lists.edgeBlocks, at));
  }
  const [lumaLevels] = levelStarts;
  const lumaGroups = lumaLevels.at(-1) ?? 0;
  const lumaBlocks =
    lumaGroups < lists.intraGroups.length
      ? get(lists.intraGroups, lumaGroups, IntraGroup.First)
      : lists.intraBlocks.length / Intra.Words;
  for (let at = 0; at < lumaBlocks * Intra.Words; at += Intra.Words) {
    if (get(lists.intraBlocks, at, Intra.Kind) !== IntraKind.Ibc) areas.intra += outline(box(lists.intraBlocks, at));
  }
  for (let at = 0; at < lists.interBlocks.length; at += Inter.Words) {
    const field = (name: Inter): number => get(lists.interBlocks, at, name);
    const [x, y, w, h] = box(lists.interBlocks, at);
    const kind: InterKind = field(Inter.Kind);
    const special = {
      [InterKind.Translation]: undefined,
      [InterKind.Affine]: 'affine',
      [InterKind.Gpm]: 'geometric',
      [InterKind.Ibc]: 'copy',
    } as const;
    areas[special[kind] ?? (field(Inter.Bi) ? 'bi' : 'uni')] += outline([x, y, w, h]);
    vectors[0] += `M${x + w / 2} ${y + h / 2}l${field(Inter.Mv0X) / 16} ${field(Inter.Mv0Y) / 16}`;
    if (field(Inter.Bi)) vectors[1] += `M${x + w / 2} ${y + h / 2}l${field(Inter.Mv1X) / 16} ${field(Inter.Mv1Y) / 16}`;
  }
  const tiles = [...tileColumns.map((x) => `M${x} 0V${height}`), ...tileRows.map((y) => `M0 ${y}H${width}`)].join('');
  const modes = Object.entries(areas).map(
    ([mode, path]) => `<path d="${path}" fill="${MODES[mode as keyof typeof MODES]}"/>`,
  );
  return `<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="The picture with its blocks">
<image width="${width}" height="${height}" href="data:image/png;base64,${btoa(Array.from(png, (byte) => String.fromCharCode(byte)).join(''))}"/>
<g class="modes">${modes.join('')}</g><path class="blocks" d="${blocks}"/><path class="tiles" d="${tiles}"/>
<g class="vectors"><path d="${vectors[0]}" stroke="#fff"/><path d="${vectors[1]}" stroke="#ffe14d"/></g></svg>`;
}
