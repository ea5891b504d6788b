// Writes results as JSON, and reads those of every version of the format.
//
// Version 1 has no field `version`. Its warm passes were warmed on the clip that they timed, and its CPU back end ran on
// the caller's thread. Version 2 lists such figures in each stream's `oldMethod`.
import { kindOfPass } from './provenance.js';
import { type Results, ratiosOf, type StreamResult } from './results.js';

export const FORMAT_VERSION = 2;

export function toJson(results: Results): string {
  return JSON.stringify({ version: FORMAT_VERSION, ratios: ratiosOf(results), ...results });
}

function fromVersion1(stream: StreamResult): StreamResult {
  const figures = { ...stream.figures };
  const runOf = stream.runOf && { ...stream.runOf };
  for (const prefix of ['frontEnd', 'gpu', 'cpu']) {
    const ratio = figures[`${prefix}.cold.cpuMs`] / figures[`${prefix}.ffmpegCpuMs`];
    if (!Number.isFinite(ratio)) continue;
    figures[`${prefix}.cold.ratio`] = ratio;
    if (runOf) runOf[`${prefix}.cold.ratio`] = runOf[`${prefix}.cold.cpuMs`];
  }
  const differs = (name: string): boolean =>
    !name.includes('.ffmpeg') && (kindOfPass(name) === 'warm' || name.startsWith('cpu.cold.'));
  return { ...stream, figures, runOf, oldMethod: Object.keys(figures).filter(differs) };
}

/** `name` is for the messages. */
export function fromJson(text: string, name: string): Results {
  const { version = 1, runs, streams } = text.startsWith('{') ? JSON.parse(text) : ({} as Record<string, never>);
  if (!runs || !streams) throw new Error(`${name} does not hold the results of a benchmark`);
  if (version === FORMAT_VERSION) return { runs, streams };
  if (version !== 1)
    throw new Error(`${name} has format version ${version}, and only 1 to ${FORMAT_VERSION} are known`);
  const migrated = Object.entries<StreamResult>(streams).map(([stream, result]) => [stream, fromVersion1(result)]);
  return { runs, streams: Object.fromEntries(migrated) };
}
