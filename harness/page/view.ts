// Draws a report. Names and messages come from files, so everything reaches the page as text nodes.
import { caveatsOf, describeResult, milliseconds } from '../../dist/tools/bench/describe.js';
import type { StageTime } from '../../dist/tools/bench/stages.js';
import type { Report } from './report.js';

export function byId<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

function element(tag: string, ...children: (string | Node)[]): HTMLElement {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

/** The stages that have a time under `key`, the longest first, with bars in proportion to it. */
function chart(title: string, stages: StageTime[], key: 'msPerPicture' | 'intraMs' | 'interMs'): HTMLElement[] {
  const times = stages.map((stage) => ({ ...stage, ms: stage[key] ?? 0 })).filter(({ ms }) => ms > 0);
  times.sort((a, b) => b.ms - a.ms);
  const rows = times.map(({ name, side, ms }) => {
    const bar = element('div');
    bar.className = side === 'GPU' ? 'bar gpu' : 'bar';
    bar.style.width = `${(100 * ms) / times[0].ms}%`;
    return element('tr', element('th', name), element('td', bar), element('td', milliseconds(ms)));
  });
  const total = times.reduce((sum, { ms }) => sum + ms, 0);
  return rows.length ? [element('table', element('caption', `${title}: ${milliseconds(total)}`), ...rows)] : [];
}

export function showReport(report: Report): void {
  const { adapter, warm, stages, gpu } = report;
  byId('speed').textContent = `${warm.picturesPerSecond.toFixed(1)} pictures a second`;
  byId('caveats').textContent = caveatsOf(report).join(' ');
  const facts = Object.entries({ Adapter: adapter, ...describeResult(report) });
  byId('facts').replaceChildren(...facts.flatMap(([name, fact]) => [element('dt', name), element('dd', fact)]));
  const frontEnd = stages.filter(({ side }) => side === 'front end');
  byId('chart').replaceChildren(
    ...chart(`GPU, intra pictures (${gpu?.intra.pictures})`, stages, 'intraMs'),
    ...chart(`GPU, inter pictures (${gpu?.inter.pictures})`, stages, 'interMs'),
    ...chart('Front end, all threads', frontEnd, 'msPerPicture'),
  );
}
