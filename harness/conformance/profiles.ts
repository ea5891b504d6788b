// Counts the streams that pass in each profile, for the table of docs/conformance.md.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from '../../dist/tools/inspect/index.js';
import { ffmpegMd5 } from '../ffmpeg.js';
import { replaceMarked, table } from '../markdown.js';
import { ensureFfmpeg } from '../setup/install.js';
import { ROOT } from '../setup/shell.js';
import type { Stream } from '../streams.js';

const DOCUMENT = join(ROOT, 'docs/conformance.md');

/** Counts the streams that pass by the profile that they declare, and has FFmpeg decode each too. */
export class ProfileCounts {
  /** Streams, those that Shadec passes, and those that FFmpeg does. */
  private readonly counts = new Map<string, number[]>();
  private readonly missed: string[] = [];

  async add({ path, name, md5, outputLayerSet }: Stream, passed: boolean): Promise<void> {
    const profile = await inspect(readFileSync(path), { outputLayerSet }).then(
      ({ stream }) => `${stream.codec.toUpperCase()} ${stream.profile}`,
      () => 'Unreadable',
    );
    const peer = await ffmpegMd5(path, undefined, outputLayerSet).then(
      (found) => md5.includes(found) && found !== '',
      () => false,
    );
    const [streams, own, theirs] = this.counts.get(profile) ?? [0, 0, 0];
    this.counts.set(profile, [streams + 1, own + +passed, theirs + +peer]);
    if (!passed) this.missed.push(name);
  }

  /** `backend` names the back end and its adapter. */
  render(backend: string): string {
    const version = /version (\S+)/.exec(execFileSync(ensureFfmpeg(), ['-version'], { encoding: 'utf8' }))?.[1];
    const rows = [...this.counts].sort(([a], [b]) => a.localeCompare(b));
    const totals = [0, 1, 2].map((column) => rows.reduce((sum, [, counts]) => sum + counts[column], 0));
    return [
      `Shadec on ${backend}, and FFmpeg ${version}, on ${new Date().toISOString().slice(0, 10)}.`,
      table(
        ['Profile', 'Streams', 'Shadec', 'FFmpeg'],
        [...rows, ['**All**', totals] as const].map(([name, counts]) => [name, ...counts.map(String)]),
      ),
      ...(this.missed.length ? [`Shadec fails: ${this.missed.join(', ')}.`] : []),
    ].join('\n\n');
  }
}

export function writeCounts(text: string): void {
  writeFileSync(DOCUMENT, replaceMarked(readFileSync(DOCUMENT, 'utf8'), 'counts', text));
}
