// The colour that MP4 states for the codecs that a browser decodes.
import { expect, test } from 'vitest';
import { colourOfEntry } from '../../src/container/browser-colour.js';

const box = (type, ...content) => [0, 0, 0, 8 + content.length, ...Buffer.from(type), ...content];
const colr = (type, ...fields) => box('colr', ...Buffer.from(type), ...fields);
const VPCC = box('vpcC', 1, 0, 0, 0, 2, 10, 0xa3, 9, 18, 9, 0, 0);
const FROM_VPCC = { primaries: 9, transfer: 18, matrix: 9, fullRange: true };

test.each([
  ['nclx', colr('nclx', 0, 9, 0, 16, 0, 14, 0x80), { primaries: 9, transfer: 16, matrix: 14, fullRange: true }],
  [
    'nclc, which wins over vpcC',
    [...VPCC, ...colr('nclc', 0, 1, 0, 1, 0, 6)],
    { primaries: 1, transfer: 1, matrix: 6 },
  ],
  ['vpcC beside an ICC profile', [...colr('prof', 0, 1, 0, 1, 0, 1), ...VPCC], FROM_VPCC],
  ['zeros and unspecified values', colr('nclx', 0, 2, 0, 0, 0, 0, 0), {}],
  ['a box that is cut short', colr('nclx', 0, 9), { primaries: 9 }],
  ['no box', [], {}],
])('the colour of a sample entry with %s', (_, boxes, colour) => {
  expect(colourOfEntry(Uint8Array.from(boxes))).toEqual(colour);
});
