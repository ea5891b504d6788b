// Words a report as a summary and a table of pictures, for the terminal. The HTML page shows the same rows.

import { colorSpaceOf, UNSPECIFIED } from '../../metadata/colour.js';
import type { PictureReport, Report, Violation } from './report.js';

export const PICTURE_COLUMNS = [
  'picture',
  'order',
  'type',
  'layer',
  'tid',
  'bytes',
  'mode',
  'slices',
  'substreams',
  'ALF',
  'shown',
  'removal',
  'output',
  'lists',
];

export function pictureCells(picture: PictureReport): string[] {
  const { index, order, type, kind, layerId, temporalId, bytes, mode, slices, substreams, alfSets, timing, lists } =
    picture;
  const times = [timing.presentation, timing.removal, timing.output].map((time) => time?.toFixed(4) ?? '-');
  const pairs = lists.map((pair) =>
    pair
      .filter((list) => list.length)
      .map((list) => `[${list.join(' ')}]`)
      .join(''),
  );
  return [
    index,
    order,
    `${type} ${kind}`,
    layerId,
    temporalId,
    bytes,
    mode,
    slices,
    substreams,
    alfSets.join() || '-',
    ...times,
    pairs.join(' | ') || '-',
  ].map(String);
}

export function summaryRows({ format, stream, pictures, schedules }: Report): [string, string][] {
  const {
    codec,
    profile,
    tier,
    level,
    width,
    height,
    chromaFormat,
    bitDepth,
    chromaBitDepth,
    frameRate,
    colour,
    projection,
  } = stream;
  const names = colorSpaceOf(colour);
  const codes = (['primaries', 'transfer', 'matrix'] as const).map(
    (part) => `${part} ${names[part] ?? (colour[part] === UNSPECIFIED ? 'unspecified' : colour[part])}`,
  );
  return [
    ['Format', `${codec.toUpperCase()} in ${format}`],
    ['Profile', `${profile}, ${tier} tier, level ${level ?? 'unknown'}`],
    [
      'Size',
      `${width}×${height}, ${chromaFormat}, ${bitDepth === chromaBitDepth ? bitDepth : `${bitDepth} and ${chromaBitDepth}`} bits`,
    ],
    ['Pictures', `${pictures.length}${frameRate ? `, ${+(frameRate[0] / frameRate[1]).toFixed(3)} a second` : ''}`],
    ['Colour', `${codes.join(', ')}, ${colour.fullRange ? 'full' : 'limited'} range`],
    [
      'Projection',
      projection ? `${projection.type === 'other' ? projection.name : projection.type}, ${projection.stereo}` : 'none',
    ],
    ...schedules.map(({ parameters, index, by, bitRate, bufferSize, constantRate, lowDelay }): [string, string] => [
      'Schedule',
      `${parameters.toUpperCase()} ${index} by ${by.replace('-', ' ')}: ${bitRate} bit/s, ${constantRate ? 'constant' : 'variable'}, a buffer of ${bufferSize} bits${lowDelay ? ', low delay' : ''}`,
    ]),
  ];
}

export function describeViolation({ rule, picture, message }: Violation, { pictures }: Report): string {
  return `picture ${picture}${pictures[picture] ? ` (order count ${pictures[picture].order})` : ''}: ${rule}: ${message}`;
}

export function renderText(report: Report): string {
  const rows = [PICTURE_COLUMNS, ...report.pictures.map(pictureCells)];
  const widths = PICTURE_COLUMNS.map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const table = rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
  return `${[...summaryRows(report).map(([name, value]) => `${name.padEnd(11)} ${value}`), '', ...table].join('\n')}\n`;
}
