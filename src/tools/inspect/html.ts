// Renders a report as one HTML page that needs no script and no other file.

import { drawBuffer, drawPicture, drawReferences, MODES } from './drawings.js';
import type { Report } from './report.js';
import type { Snapshot } from './snapshot.js';
import { describeViolation, PICTURE_COLUMNS, pictureCells, summaryRows } from './text.js';

const OVERLAYS = ['blocks', 'modes', 'vectors', 'tiles'];

const STYLE = `
:root { color-scheme: light dark; font: 14px/1.45 system-ui, sans-serif }
body { max-width: 1040px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.5em; overflow-wrap: anywhere } h2 { font-size: 1.1em; margin-top: 1.8em }
svg { display: block; width: 100%; margin-top: .5em } text { fill: currentColor; font-size: 11px }
svg path { vector-effect: non-scaling-stroke }
.rule, .line, .blocks, .tiles { fill: none }
.rule { stroke: #8886 } .line { stroke: #29a3d8; stroke-width: 1.5 }
.blocks { stroke: #000a; stroke-width: .6 } .tiles { stroke: #ff2d55; stroke-width: 3 }
.modes { opacity: .3 } .vectors { stroke-linecap: round; stroke-width: 1.5 }
${OVERLAYS.map((name) => `#${name}:not(:checked) ~ svg .${name}`).join(', ')} { display: none }
label, .key { margin-right: 1em } .key::before { content: "■ "; color: var(--colour) }
.scroll { overflow: auto; max-height: 32em } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .1em .9em .1em 0; text-align: left } .scroll td { white-space: nowrap; border-top: 1px solid #8883 }`;

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function row(cells: string[], tag = 'td'): string {
  return `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}`).join('')}`;
}

/** `chosen` is the index of the picture that `snapshot` shows. */
export function renderHtml(name: string, report: Report, chosen: number, snapshot: Snapshot | undefined): string {
  const { pictures, schedules, violations } = report;
  const picture = pictures[chosen];
  const switches = OVERLAYS.map(
    (overlay) => `<input type="checkbox" id="${overlay}" checked> <label for="${overlay}">${overlay}</label>`,
  );
  const keys = Object.entries(MODES).map(
    ([mode, colour]) => `<span class="key" style="--colour:${colour}">${mode}</span>`,
  );
  const buffers = schedules.map(
    (schedule) =>
      `<p>${schedule.parameters.toUpperCase()} ${schedule.index}, by ${schedule.by.replace('-', ' ')}${drawBuffer(schedule)}`,
  );
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>${escaped(name)} – Shadec</title><style>${STYLE}</style>
<h1>${escaped(name)}</h1>
<table>${summaryRows(report)
    .map(([title, value]) => `<tr><th>${title}<td>${escaped(value)}`)
    .join('')}</table>
<h2>Picture ${chosen}: ${picture.type}, order count ${picture.order}</h2>
<div>${snapshot ? `${switches.join('')} ${keys.join('')}${drawPicture(snapshot, picture)}` : 'None of its slices could be decoded.'}</div>
<h2>References</h2>${drawReferences(pictures, chosen)}
<h2>Buffer fullness</h2>${buffers.join('') || '<p>The stream declares no buffer model.'}
${violations.length ? `<h2>Violations</h2><div class="scroll"><table>${violations.map((violation) => row([describeViolation(violation, report)])).join('')}</table></div>` : ''}
<h2>Pictures</h2><div class="scroll"><table>${row(PICTURE_COLUMNS, 'th')}${pictures.map((each) => row(pictureCells(each))).join('\n')}</table></div>
`;
}
