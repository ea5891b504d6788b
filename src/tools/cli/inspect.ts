// `shadec inspect` and `shadec check` print a stream's report as text or JSON, or write it as a page.
import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { overLimit } from '../../base/errors.js';
import { DEFAULT_MAX_SPOOL_BYTES } from '../../base/limits.js';
import type { MediaInput } from '../../container/media.js';
import { withoutPassword } from '../../container/network/faults.js';
import { renderHtml } from '../inspect/html.js';
import { type Report, inspect as readReport } from '../inspect/index.js';
import { takeSnapshot } from '../inspect/snapshot.js';
import { describeViolation, renderText } from '../inspect/text.js';
import { Failure, fileFailure, plural, printable, Status, say } from './failure.js';
import { Input } from './input.js';
import type { InspectOptions } from './options.js';
import { checkWritable } from './output.js';

async function writePage(path: string, source: MediaInput, report: Report, options: InspectOptions): Promise<void> {
  const { pictures } = report;
  const chosen =
    options.picture ??
    Math.max(
      0,
      pictures.findIndex(({ type }) => type !== 'I'),
    );
  if (chosen >= pictures.length) throw new Failure(`there is no picture ${chosen}: the last is ${pictures.length - 1}`);
  const page = renderHtml(
    basename(withoutPassword(options.input)),
    report,
    chosen,
    await takeSnapshot(source, chosen, report.stream, options.decoding),
  );
  try {
    writeFileSync(path, page);
  } catch (error) {
    throw fileFailure('write', path, error);
  }
  say(`Wrote ${path}`);
}

async function readWhole(pipe: AsyncIterable<Uint8Array>, maxBytes = DEFAULT_MAX_SPOOL_BYTES): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of pipe) {
    size += chunk.length;
    if (size > maxBytes)
      overLimit(`--html must hold the piped input, of ${size} bytes or more`, maxBytes, 'maxSpoolBytes');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function inspect(options: InspectOptions): Promise<Status> {
  const { command, html, json } = options;
  const input = new Input(options.input);
  if (html) {
    await input.protectFrom(html);
    checkWritable(html);
  }
  let { source } = input;
  // The page decodes the input a second time, so a pipe is first read into memory.
  if (html && typeof source === 'object' && Symbol.asyncIterator in source)
    source = await readWhole(source as AsyncIterable<Uint8Array>, options.decoding.maxSpoolBytes);
  const report = await readReport(source, { ...options.decoding, parse: command === 'check' });
  const { violations, pictures } = report;
  const print = (text: string): boolean => process.stdout.write(printable(text));

  if (html) await writePage(html, source, report, options);
  if (json)
    print(
      `${JSON.stringify(command === 'check' ? { pictures: pictures.length, violations } : report, undefined, 2)}\n`,
    );
  else if (command === 'check') {
    for (const violation of violations) print(`${describeViolation(violation, report)}\n`);
    print(
      `${violations.length ? plural(violations.length, 'violation') : 'No violation'} in ${plural(pictures.length, 'picture')}\n`,
    );
  } else if (!html) print(renderText(report));
  if (command === 'check') return violations.length ? Status.Wrong : Status.Success;
  const damage = violations.filter(({ rule }) => rule === 'container' || rule === 'syntax');
  if (damage.length) say(`shadec: the input is damaged in ${plural(damage.length, 'place')}: ${damage[0].message}`);
  return damage.length ? Status.Wrong : Status.Success;
}
