// Renders a report as one HTML page that needs no other file.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { drawBuffer } from './buffer-figure.js';
import { escaped } from './markup.js';
import { drawPicture } from './picture-figure.js';
import { drawReferences } from './reference-figure.js';
import type { Report } from './report.js';
import type { Snapshot } from './snapshot.js';
import { STYLE } from './style.js';
import { describeViolation, PICTURE_COLUMNS, pictureCells, summaryRows } from './text.js';

const COLUMNS_EXPLAINED =
  'Pictures are in decoding order. “order” is the order count, “tid” the temporal layer, “mode” how its slice data can ' +
  'be parsed in parallel, and “ALF” the ids of its filter sets. “shown” is the container’s time, and “removal” and ' +
  '“output” are the first schedule’s, in seconds. “lists” has the order counts of its references.';

function cells(tag: string, texts: string[]): string {
  return texts.map((text) => `<${tag}>${escaped(text)}`).join('');
}

/** `chosen` is the index of the picture that `snapshot` shows. */
export function renderHtml(name: string, report: Report, chosen: number, snapshot: Snapshot | undefined): string {
  const { pictures, schedules, violations } = report;
  const { type, order } = pictures[chosen];
  // The policy lets this one script run, and nothing that a stream or its name could bring.
  const script = readFileSync(new URL('./pointer.js', import.meta.url), 'utf8');
  const hash = createHash('sha256').update(script).digest('base64');
  const summary = summaryRows(report).map(([title, value]) => `<dt>${title}<dd>${escaped(value)}`);
  const broken = violations.map((violation) => describeViolation(violation, report));
  const rows = pictures.map(
    (each) => `<tr${each.index === chosen ? ' class="current"' : ''}>${cells('td', pictureCells(each))}`,
  );
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-${hash}'">
<title>${escaped(name)} – Shadec</title><style>${STYLE}</style>
<h1>${escaped(name)}</h1>
<dl id="summary">${summary.join('')}</dl>
<h2>Picture ${chosen}: ${type}, order count ${order}</h2>
${snapshot ? drawPicture(snapshot, pictures, chosen) : '<p>None of its slices could be decoded.'}
<h2>References</h2>${drawReferences(pictures, chosen)}
<h2>Buffer fullness</h2>${schedules.map(drawBuffer).join('') || '<p>The stream declares no buffer model.'}
${broken.length ? `<h2>Violations</h2><ul id="violations" class="scroll">${cells('li', broken)}</ul>` : ''}
<h2>Pictures</h2><figure><div class="scroll" tabindex="0"><table><tr>${cells('th', PICTURE_COLUMNS)}${rows.join('\n')}</table></div>
<figcaption>${COLUMNS_EXPLAINED}</figcaption></figure>
<dl id="values" role="status" hidden></dl><script type="module">${script}</script>
`;
}
