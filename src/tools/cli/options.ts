// Defines the commands and their flags, and turns the arguments into checked options or a message that says what is
// wrong.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { DEFAULT_LIMITS, type DecodeOptions as Decoding, type Limits } from '../../api/index.js';
import { NETWORK_DEFAULTS } from '../../container/network/options.js';
import type { Crop } from '../../work/picture-work.js';
import { DEFAULT_RUNS } from '../bench/passes.js';
import { Failure, say } from './failure.js';

export const USAGE = `Shadec decodes VVC (H.266) and HEVC (H.265) on WebGPU.

Usage:
  shadec decode IN [-o OUT.yuv|OUT.y4m|-] [--y4m] [--md5] [--verify] [--stats] [--trace OUT.json]
  shadec compare IN GOLDEN.yuv [--diff OUT.png]
  shadec inspect IN [--json] [--html OUT.html] [--picture N]
  shadec check IN [--json]
  shadec play IN [--port N]
  shadec bench [IN...] [--json] [--runs N] [--loops N] [--expect-md5 MD5]

IN is a file or URL in MP4, MOV, Matroska, MPEG-TS, HLS or Annex B, or - for standard input.
bench checks the output and then times it. With no IN it takes a bundled clip.

Options:
  -o, --output OUT      write the frames as planar YUV, or as Y4M if OUT ends in .y4m; - is standard output
  --y4m                 write Y4M whatever the output's name
  --md5                 print the MD5 of all frames as the last line of standard output
  --region X,Y,W,H      give only this rectangle of each frame, and decode as little else as the stream allows
  --verify              check the picture hashes in the stream
  --stats               print counts and times
  --trace OUT.json      write the time of each thread and stage, for ui.perfetto.dev
  --diff OUT.png        draw where the first differing frame differs
  --json                print the report as JSON
  --html OUT.html       write the report as a page, with the blocks of one picture
  --picture N           that picture, counted from 0 in decoding order (the default: the first inter picture)
  --port N              serve the player on this port of loopback (the default: a free one)
  --runs N              time N cold, N warm and N traced passes (the default: ${DEFAULT_RUNS})
  --loops N             also time passes that decode the input N times in a row
  --expect-md5 MD5      the MD5 that the frames must have
  -h, --help            print this
  --version             print the version

For decode, compare, bench, inspect and check:
  --track N             take the Nth video track, counted from 0
  --max-temporal-id T   drop the temporal layers above T
  --output-layer-set N  choose the layers of a multilayer stream; 1 is the second view of MV-HEVC
  --limit NAME=N        change a limit: ${Object.keys(DEFAULT_LIMITS).slice(0, 4).join(', ')},
                        ${Object.keys(DEFAULT_LIMITS).slice(4).join(', ')} or maxSpoolBytes
  --header "NAME: V"    send this header with every request; it can be repeated
  --retries N           try a failed request again up to N times in a row (the default: ${NETWORK_DEFAULTS.retries})
  --retry-delay MS      pause so long before the first retry, and twice as long each time (the default: ${NETWORK_DEFAULTS.retryDelay})
  --max-retry-delay MS  the longest such pause (the default: ${NETWORK_DEFAULTS.maxRetryDelay})
  --stall-timeout MS    fail a request that gives no byte for so long (the default: ${NETWORK_DEFAULTS.stallTimeout})
  --live-timeout MS     give up a live playlist whose next segment is overdue by so long (the default: ${NETWORK_DEFAULTS.liveTimeout})

For decode, compare and bench:
  --strict              stop at the first fault, instead of concealing it; bench always does
  --backend B           auto (the default: WebGPU, else the CPU), gpu (never falls back) or cpu
  --power-preference P  of several adapters, ask for the high-performance (the default) or the low-power one
  --frames N            stop after N frames; bench takes the first N pictures in decoding order
  --workers N           parse on at most N threads (the default: one for each core); 0 parses on the main thread
  --no-shared-memory    do without SharedArrayBuffer, as a page that is not cross-origin isolated must
  --no-wasm             run the CPU back end in JavaScript, without WebAssembly; --verify is not affected
  --min-job-bytes N     divide a slice between workers only into jobs of at least this size
                        (the default: 2048, and 65536 for wavefronts)

Exit status: 0 success; 1 a mismatch, a violation or damaged input; 2 wrong usage, or unreadable or unsupported input.
`;

export type BackendChoice = 'auto' | 'gpu' | 'cpu';

export interface CommonOptions {
  input: string;
  backend: BackendChoice;
  frames: number;
  decoding: Decoding;
}

export interface DecodeOptions extends CommonOptions {
  command: 'decode';
  output: string | undefined;
  y4m: boolean;
  md5: boolean;
  verify: boolean;
  stats: boolean;
  trace: string | undefined;
}

export interface CompareOptions extends CommonOptions {
  command: 'compare';
  golden: string;
  diff: string | undefined;
}

export interface InspectOptions extends CommonOptions {
  command: 'inspect' | 'check';
  json: boolean;
  html: string | undefined;
  picture: number | undefined;
}

export interface BenchOptions extends Omit<CommonOptions, 'input'> {
  command: 'bench';
  inputs: string[];
  json: boolean;
  runs: number;
  loops: number | undefined;
  expectedMd5: string | undefined;
}

export interface PlayOptions {
  command: 'play';
  input: string;
  port: number;
}

export type Options =
  | DecodeOptions
  | CompareOptions
  | InspectOptions
  | BenchOptions
  | PlayOptions
  | { command: 'help' }
  | { command: 'version' };

const TEXT = { type: 'string' } as const;
const SWITCH = { type: 'boolean' } as const;
const FLAGS = {
  output: { ...TEXT, short: 'o' },
  y4m: SWITCH,
  md5: SWITCH,
  verify: SWITCH,
  strict: SWITCH,
  backend: TEXT,
  'power-preference': TEXT,
  frames: TEXT,
  region: { ...TEXT, multiple: true },
  track: TEXT,
  'max-temporal-id': TEXT,
  'output-layer-set': TEXT,
  limit: { ...TEXT, multiple: true },
  header: { ...TEXT, multiple: true },
  retries: TEXT,
  'retry-delay': TEXT,
  'max-retry-delay': TEXT,
  'stall-timeout': TEXT,
  'live-timeout': TEXT,
  workers: TEXT,
  'no-shared-memory': SWITCH,
  'no-wasm': SWITCH,
  'min-job-bytes': TEXT,
  stats: SWITCH,
  trace: TEXT,
  diff: TEXT,
  json: SWITCH,
  html: TEXT,
  picture: TEXT,
  port: TEXT,
  runs: TEXT,
  loops: TEXT,
  'expect-md5': TEXT,
  help: { ...SWITCH, short: 'h' },
  version: SWITCH,
} as const;

const NETWORK = ['header', 'retries', 'retry-delay', 'max-retry-delay', 'stall-timeout', 'live-timeout'];
const READING = [...NETWORK, 'track', 'max-temporal-id', 'output-layer-set', 'limit'];
const DECODING = [
  ...READING,
  'strict',
  'backend',
  'power-preference',
  'frames',
  'workers',
  'no-shared-memory',
  'no-wasm',
  'min-job-bytes',
];
const COMMANDS = {
  decode: { operands: ['IN'], flags: ['output', 'y4m', 'md5', 'verify', 'stats', 'trace', 'region', ...DECODING] },
  compare: { operands: ['IN', 'GOLDEN.yuv'], flags: ['diff', 'region', ...DECODING] },
  inspect: { operands: ['IN'], flags: ['json', 'html', 'picture', ...READING] },
  check: { operands: ['IN'], flags: ['json', ...READING] },
  play: { operands: ['IN'], flags: ['port'] },
  bench: { operands: [], flags: ['json', 'runs', 'loops', 'expect-md5', ...DECODING] },
};

function misuse(message: string): never {
  throw new Failure(`${message}\nRun "shadec --help" for the usage.`);
}

function wholeNumber(flag: string, text: string | undefined, max: number, min = 0): number | undefined {
  if (text === undefined) return undefined;
  return /^\d+$/.test(text) && +text >= min && +text <= max
    ? +text
    : misuse(`--${flag} needs a number from ${min} to ${max}, not "${text}"`);
}

function regionOf([text, ...more]: string[] = []): Crop | undefined {
  if (text === undefined) return undefined;
  if (more.length) misuse('--region may be given only once, since a frame of the output is one rectangle');
  const numbers = /^(\d{1,9}),(\d{1,9}),(\d{1,9}),(\d{1,9})$/.exec(text);
  const [left, top, width, height] = numbers?.slice(1).map(Number) ?? [];
  if (!width || !height) misuse(`--region needs X,Y,W,H in luma samples, such as 0,0,640,360, not "${text}"`);
  return { left, top, width, height };
}

function split(args: string[]) {
  try {
    return parseArgs({ args, options: FLAGS, allowPositionals: true });
  } catch (error) {
    return misuse((error as Error).message.split(/\.\s/)[0]);
  }
}

function networkOf(values: ReturnType<typeof split>['values']): Pick<Decoding, 'fetch' | 'network'> {
  const headers = (values.header ?? []).map((text): [string, string] => {
    const [, name, value] =
      /^([\w!#$%&'*+.^`|~-]+):(.*)$/.exec(text) ?? misuse(`--header needs "NAME: VALUE", not "${text}"`);
    return [name, value];
  });
  return {
    fetch: { headers },
    network: {
      retries: wholeNumber('retries', values.retries, 10 ** 9),
      retryDelay: wholeNumber('retry-delay', values['retry-delay'], 10 ** 9),
      maxRetryDelay: wholeNumber('max-retry-delay', values['max-retry-delay'], 10 ** 9),
      stallTimeout: wholeNumber('stall-timeout', values['stall-timeout'], 10 ** 9, 1),
      liveTimeout: wholeNumber('live-timeout', values['live-timeout'], 10 ** 9, 1),
      onRetry: ({ message }, delay) => say(`Retrying in ${delay / 1000} s: ${message}`),
    },
  };
}

function decodingOf(values: ReturnType<typeof split>['values']): Decoding {
  const given = (values.limit ?? []).map((text) => {
    const [name, value = ''] = text.split('=');
    if (!Object.hasOwn(DEFAULT_LIMITS, name) && name !== 'maxSpoolBytes') misuse(`there is no limit "${name}"`);
    return [name, wholeNumber(`limit ${name}`, value, name === 'maxSide' ? 32_768 : Number.MAX_SAFE_INTEGER, 1)];
  });
  const { maxSpoolBytes, ...limits } = Object.fromEntries(given) as Partial<Limits> & { maxSpoolBytes?: number };
  const powerPreference = values['power-preference'];
  if (powerPreference !== undefined && powerPreference !== 'high-performance' && powerPreference !== 'low-power')
    misuse(`--power-preference is high-performance or low-power, not "${powerPreference}"`);
  return {
    ...networkOf(values),
    powerPreference,
    limits,
    maxSpoolBytes,
    strict: values.strict,
    track: wholeNumber('track', values.track, 65535),
    maxTemporalId: wholeNumber('max-temporal-id', values['max-temporal-id'], 6),
    outputLayerSet: wholeNumber('output-layer-set', values['output-layer-set'], 256),
    region: regionOf(values.region),
    workers: wholeNumber('workers', values.workers, 256),
    sharedMemory: !values['no-shared-memory'],
    wasm: !values['no-wasm'],
    minJobBytes: wholeNumber('min-job-bytes', values['min-job-bytes'], 1 << 28),
  };
}

function benchOf(values: ReturnType<typeof split>['values'], inputs: string[], common: CommonOptions): BenchOptions {
  const expectedMd5 = values['expect-md5']?.toLowerCase();
  if (expectedMd5 && !/^[0-9a-f]{32}$/.test(expectedMd5)) misuse('--expect-md5 needs 32 hexadecimal digits');
  if (expectedMd5 && inputs.length > 1) misuse('--expect-md5 is for one input');
  if (inputs.indexOf('-') !== inputs.lastIndexOf('-')) misuse('standard input can be read only once');
  const runs = wholeNumber('runs', values.runs, 1000, 1) ?? DEFAULT_RUNS;
  const loops = wholeNumber('loops', values.loops, 1000, 2);
  return { command: 'bench', ...common, inputs, json: values.json ?? false, runs, loops, expectedMd5 };
}

export function parseOptions(args: string[]): Options {
  const { values, positionals } = split(args);
  if (values.help) return { command: 'help' };
  if (values.version) return { command: 'version' };

  const [name, ...operands] = positionals;
  const names = Object.keys(COMMANDS).join(', ');
  if (name === undefined) misuse(`name a command: ${names}`);
  if (!Object.hasOwn(COMMANDS, name)) misuse(`unknown command "${name}": use ${names}`);
  const command = name as keyof typeof COMMANDS;
  const takes = COMMANDS[command];
  if (operands.length < takes.operands.length) misuse(`${command} needs ${takes.operands.join(' and ')}`);
  if (operands.length > takes.operands.length && command !== 'bench')
    misuse(`unexpected argument "${operands[takes.operands.length]}"`);
  for (const [flag, value] of Object.entries(values)) {
    if (!takes.flags.includes(flag)) misuse(`${command} does not take --${flag}`);
    if (value === '') misuse(`--${flag} needs a value`);
  }
  const [input] = operands;
  if (command === 'play') return { command, input, port: wholeNumber('port', values.port, 65535) ?? 0 };

  const {
    backend = 'auto',
    frames,
    output,
    md5 = false,
    verify = false,
    stats = false,
    y4m = false,
    trace,
    html,
  } = values;
  if (backend !== 'auto' && backend !== 'gpu' && backend !== 'cpu')
    misuse(`--backend is auto, gpu or cpu, not "${backend}"`);
  if (frames !== undefined && !/^0*[1-9]\d*$/.test(frames))
    misuse(`--frames needs a positive whole number, not "${frames}"`);
  const common: CommonOptions = { input, backend, decoding: decodingOf(values), frames: Number(frames ?? Infinity) };
  if (command === 'bench') return benchOf(values, operands, common);
  if (command === 'compare') return { command, ...common, golden: operands[1], diff: values.diff };
  if (command !== 'decode') {
    if (html === '-') misuse('--html needs a file');
    if (values.picture && !html) misuse('--picture needs --html');
    return {
      command,
      ...common,
      json: values.json ?? false,
      html,
      picture: wholeNumber('picture', values.picture, 2 ** 31),
    };
  }

  if (md5 && output === '-') misuse('--md5 and -o - both need standard output: write the video to a file');
  if (trace === '-') misuse('--trace needs a file');
  if (trace && output && resolve(trace) === resolve(output)) misuse('--trace and -o name the same file');
  if (y4m && output === undefined) misuse('--y4m needs -o');
  return { command, ...common, output, y4m: y4m || /\.y4m$/i.test(output ?? ''), md5, verify, stats, trace };
}
