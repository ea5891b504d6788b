// Draws the fullness of the coded picture buffer for the inspector's page. Only the curve is stretched to the screen's
// width. The labels are placed by percentages, and so keep their size.

import type { Schedule } from '../timing/schedule.js';
import { dataBlock, key, keyEntry } from './markup.js';
import type { BufferPoint } from './pointer.js';

/** The curve's own coordinates run from 0 to this, both ways. */
const SPAN = 10_000;
/** More labels than this would touch each other on a phone. */
const MOST_STEPS = 6;
/** The room above the highest value and beyond the last time, as a factor. */
const HEADROOM = 1.04;

/** Round values from `least` to `most`, in steps of 1, 2 or 5 times a power of ten. */
function ticksOf(least: number, most: number): number[] {
  const rough = (most - least) / MOST_STEPS;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(12));
}

export function drawBuffer({ parameters, index, by, units, bufferSize, violations }: Schedule): string {
  const end = HEADROOM * (+units[units.length - 1].removal || 1);
  const top = HEADROOM * units.reduce((most, { fullness }) => Math.max(most, fullness), bufferSize);
  const bottom = units.reduce((least, { fullness, bits }) => Math.min(least, fullness - bits), 0);
  const across = (time: number): number => time / end;
  const down = (bits: number): number => (top - bits) / (top - bottom);
  const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
  const own = (share: number): number => Math.round(SPAN * share);
  const level = (bits: number, kind: string): string =>
    `<line x2="100%" y1="${percent(down(bits))}" y2="${percent(down(bits))}" class="${kind}"/>`;

  const [unit, size] = Math.max(top, -bottom) < 1e7 ? ['kbit', 1e3] : ['Mbit', 1e6];
  const levels = ticksOf(bottom, top).map(
    (bits) =>
      `${level(bits, bits ? 'rule' : 'axis')}<text x="-8" y="${percent(down(bits))}" dy="4" text-anchor="end" class="bits">${bits / size}</text>`,
  );
  const times = ticksOf(0, end).map((time) => {
    const x = percent(across(time));
    return `<line x1="${x}" x2="${x}" y2="100%" class="rule"/><text x="${x}" y="100%" dy="20" text-anchor="middle" class="time">${time} s</text>`;
  });
  // It rises between removals, and drops at each.
  const curve = units.map(
    ({ removal, fullness, bits }) => `L${own(across(+removal))} ${own(down(fullness))}V${own(down(fullness - bits))}`,
  );
  const marks = violations.map(
    ({ kind, time }) =>
      `<circle cx="${percent(across(+time))}" cy="${percent(down(kind === 'overflow' ? bufferSize : 0))}" r="4" class="${kind}"/>`,
  );
  const broken = new Set(violations.map(({ kind }) => kind));
  const entries = [
    keyEntry('stroke', 'fullness', 'Fullness, which drops at each removal'),
    keyEntry('stroke', 'capacity', `The buffer’s size, ${bufferSize / size} ${unit}`),
    ...[...broken].map((kind) => keyEntry('dot', kind, kind === 'overflow' ? 'Overflow' : 'Underflow')),
  ];
  const points = units.map(
    (each): BufferPoint => [
      +across(+each.removal).toFixed(6),
      by === 'decoding-unit' ? `${each.picture}, unit ${each.index}` : `${each.picture}`,
      +(+each.removal).toFixed(6),
      each.bits,
      Math.round(each.fullness),
    ],
  );
  return `<figure class="buffer"><h3>${parameters.toUpperCase()} ${index}, by ${by.replace('-', ' ')}</h3>
<div class="chart"><svg role="img" aria-label="Buffer fullness"><text x="-8" y="-12" text-anchor="end">${unit}</text>${levels.join('')}${times.join('')}${level(bufferSize, 'capacity')}
<svg viewBox="0 0 ${SPAN} ${SPAN}" preserveAspectRatio="none"><path d="M0 ${own(down(0))}${curve.join('')}" class="fullness"/></svg>${marks.join('')}<line class="pointed"/></svg></div>
${key(entries)}${dataBlock(points)}</figure>`;
}
