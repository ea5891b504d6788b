// `shadec inspect` and `shadec check` print a stream's report as text or JSON, or write it as a page.
import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { MediaInput } from '../../container/media.js';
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
    basename(options.input),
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
    source = await buffer(source as NodeJS.ReadableStream);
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
  return command === 'check' && violations.length ? Status.Wrong : Status.Success;
}
