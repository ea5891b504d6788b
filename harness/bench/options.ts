// Turns the arguments of `npm run bench` into the streams to measure and a plan for each.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { BROWSERS } from '../setup/tools.js';
import { hasVectors, VECTORS, vectors } from '../streams.js';
import { describeClip, type Source } from './clip.js';
import { PARTS, type Part, type Plan } from './measure.js';
import type { RegionPlan } from './regions.js';
import { CODECS, is4k } from './results.js';

export const USAGE = `Usage: npm run bench -- [--json] [--write] [--only ${PARTS.join('|')}]
                       [--browser ${BROWSERS.join('|')}] [--memory] [--brief] [--frames N] [--runs N] [--out FILE]
                       [--baseline FILE] [PATTERN]
       npm run bench -- --regions [--brief] [--runs N] [PATTERN]
       npm run bench -- [--json] [--write] [--baseline FILE] --from FILE...`;

export interface Options {
  json: boolean;
  write: boolean;
  out: string | undefined;
  /** The results of another build, to compare the time to the first frame with. */
  baseline: string | undefined;
  /** Results to merge, in place of measuring. */
  from: string[];
  /** The arguments that decide what is measured. */
  command: string;
  jobs: { source: Source; plan: Plan }[];
  /** With this, views of these streams are timed in place of all else. */
  regions?: RegionPlan;
}

function oneOf<T extends string>(option: string, values: string[], allowed: readonly T[]): T[] {
  const wrong = values.find((value) => !allowed.includes(value as T));
  if (wrong !== undefined) throw new Error(`--${option} takes one of ${allowed.join(', ')}, not "${wrong}"`);
  return values as T[];
}

function count(option: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${option} takes a positive whole number, not "${text}"`);
  return Number(text);
}

/** A file, or else the raw streams of `bench` that match, or else those of any set. */
function select(pattern = ''): Source[] {
  if (pattern && existsSync(pattern) && statSync(pattern).isFile()) {
    const path = resolve(pattern);
    return [vectors.find((stream) => stream.path === path) ?? { name: basename(path), path }];
  }
  if (!hasVectors) throw new Error(`${VECTORS} has no manifest.tsv: set SHADEC_VECTORS, or name a file`);
  const wanted = new RegExp(pattern);
  const found = vectors.filter(
    ({ path }) => /\.(26[56]|bit|h265|hevc|bin)$/.test(path) && wanted.test(path.slice(VECTORS.length)),
  );
  if (!found.length) throw new Error(`no raw stream matches "${pattern}"`);
  const bench = found.filter(({ set }) => set === 'bench');
  return bench.length ? bench : found;
}

export function parseOptions(args: string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      json: { type: 'boolean', default: false },
      write: { type: 'boolean', default: false },
      from: { type: 'boolean' },
      regions: { type: 'boolean' },
      memory: { type: 'boolean' },
      brief: { type: 'boolean', default: false },
      baseline: { type: 'string' },
      only: { type: 'string', multiple: true },
      browser: { type: 'string', multiple: true },
      frames: { type: 'string' },
      runs: { type: 'string', default: '3' },
      out: { type: 'string' },
    },
  });
  const { json, write, out, baseline, brief } = values;
  if (values.from) {
    if (!positionals.length) throw new Error('--from needs a file');
    return { json, write, out, baseline, from: positionals, command: '', jobs: [] };
  }
  if (positionals.length > 1) throw new Error('give one pattern');
  if (values.regions) {
    const other = args.find((arg) => /^--(?!regions|runs|brief)/.test(arg));
    if (other) throw new Error(`--regions does not take ${other}`);
    const sources = select(positionals[0] ?? 'erp_4k_(subpics|mcts)');
    const regions = { sources, brief, runs: count('runs', values.runs) };
    return { json, write, out, baseline, from: [], command: '', jobs: [], regions };
  }

  const parts: Part[] = oneOf('only', values.only ?? ['gpu', 'cpu', 'cores', 'front-end'], PARTS);
  if (values.memory) parts.push('memory');
  const browsers = oneOf('browser', values.browser ?? (parts.includes('browser') ? [...BROWSERS] : []), BROWSERS);
  const frames = values.frames === undefined ? undefined : count('frames', values.frames);
  const plan: Plan = { parts, browsers, brief, frames, runs: count('runs', values.runs) };

  // The long decode is slow, so only one stream of each codec gets it.
  const sources = select(positionals[0]);
  const infos = sources.map(({ path }) => describeClip(readFileSync(path)));
  const weighed = CODECS.map((codec) => sources.find((_, i) => infos[i].codec === codec && is4k(infos[i])));
  if (!weighed.some(Boolean)) weighed.push(sources[0]);
  const jobs = sources
    .map((source) => ({
      source,
      plan: weighed.includes(source) ? plan : { ...plan, parts: parts.filter((part) => part !== 'memory') },
    }))
    .filter((job) => job.plan.parts.length || browsers.length);

  const shown = args
    .filter((arg, i) => !/^--(json|write|out|baseline)\b/.test(arg) && !['--out', '--baseline'].includes(args[i - 1]))
    .map((arg) => (/^[\w./=-]+$/.test(arg) ? arg : `'${arg}'`));
  return {
    json,
    write,
    out,
    baseline,
    from: [],
    command: ['npm run bench', ...(shown.length ? ['--'] : []), ...shown].join(' '),
    jobs,
  };
}
