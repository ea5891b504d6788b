import type { CodecName } from '../../src/bitstream/nal.js';
import { table } from '../markdown.js';
import type { Figures } from './figures.js';
import { CODECS, type Results, type StreamResult } from './results.js';
import { formatNumber, isMet, targetsOf } from './targets.js';

type Streams = [name: string, result: StreamResult][];
/** A heading, and a figure's name with the factor that gives the heading's unit. */
type Column = [heading: string, figure: string, factor?: number];

const SECONDS = 1 / 1000;

function cell(figures: Figures, name: string, factor = 1): string {
  return formatNumber(figures[name] * factor);
}

/** A row for each figure that was measured, and a column for each stream. */
function section(title: string, streams: Streams, columns: Column[]): string[] {
  const rows = columns
    .filter(([, name]) => streams.some(([, { figures }]) => name in figures))
    .map(([heading, name, factor]) => [heading, ...streams.map(([, { figures }]) => cell(figures, name, factor))]);
  return rows.length ? [`### ${title}`, table(['', ...streams.map(([name]) => name)], rows)] : [];
}

function times(prefix: string): Column[] {
  return [
    ["CPU time against FFmpeg's", prefix],
    ['Pictures', `${prefix}.pictures`],
    ['FFmpeg: CPU s', `${prefix}.ffmpegCpuMs`, SECONDS],
    ['FFmpeg: wall s', `${prefix}.ffmpegWallMs`, SECONDS],
    ['Warm: CPU s', `${prefix}.cpuMs`, SECONDS],
    ['Warm: wall s', `${prefix}.wallMs`, SECONDS],
    ['Cold: CPU s', `${prefix}.cold.cpuMs`, SECONDS],
    ['Cold: wall s', `${prefix}.cold.wallMs`, SECONDS],
    ['Cold: first frame, ms', `${prefix}.cold.firstFrameMs`],
    ['Gap between frames, 99th percentile, ms', `${prefix}.gapMs`],
  ];
}

const FRONT_END: Column[] = [
  ...times('frontEnd'),
  ["CPU time against the WASM decoder's", 'frontEndToWasm'],
  ['Control, ms', 'frontEnd.controlMs'],
  ['Parsing, ms', 'frontEnd.parseMs'],
  ['Motion, ms', 'frontEnd.motionMs'],
  ['Work lists, ms', 'frontEnd.buildMs'],
  ['Scheduling, CPU ms a picture', 'schedulingMs'],
  ['Serial share, %', 'serialShare', 100],
  ['Cores for 60 pictures a second', 'coresFor60'],
  ['Gain from 2 workers', 'scaling'],
  ['Gain with one picture in flight', 'onePicture'],
  ['Model GPU, 5 ms latency: wall time, ×', 'queue5'],
  ['– pictures a second', 'queueRate'],
  ['– GPU ms a picture', 'queueGpuMs'],
  ["– work in the GPU's queue after a submit, mean ms", 'queueBacklogMs'],
  ['– wait for DMVR, mean ms', 'queueRefinementWaitMs'],
  ['Model GPU, 15 ms latency: wall time, ×', 'queue15'],
  // Only results that were saved by an earlier version have the figures of a fixed delay.
  ['Wall time with 5 ms read-backs, ×', 'delay5'],
  ['Wall time with 15 ms read-backs, ×', 'delay15'],
  ["Wall time with Firefox's read-backs, ×", 'firefoxWait'],
  ['Wall time in Chromium, ×', 'chromium'],
];

const GPU: Column[] = [
  ...times('gpu'),
  ['Upload and encoding, CPU ms a picture', 'submittingMs'],
  ["Waiting for Dawn, against FFmpeg's CPU time", 'waiting'],
  ['Dispatches a picture', 'dispatches'],
  ['kB uploaded a picture', 'bytesUploaded', 1 / 1000],
  ['kB read back a picture', 'bytesRead', 1 / 1000],
  ['Reference pictures, MB', 'referenceMb'],
  ['Peak memory, MB', 'unreadPeakMb'],
  ['Peak memory for a tiny stream, MB', 'tinyPeakMb'],
  ['Peak memory with every frame read back, MB', 'peakMb'],
];

const STRUCTURE = [
  ['Intra levels aside, most', 'rest'],
  ['Intra picture, most', 'intra'],
  ['Inter picture, mean', 'inter'],
].flatMap(([heading, prefix]): Column[] => [
  [`${heading}: dispatches`, `${prefix}.dispatches`],
  ['– longest chain', `${prefix}.chain`],
  ['– median workgroups a dispatch', `${prefix}.workgroups`],
]);

function kernelColumns(streams: Streams): Column[] {
  const names = new Set(streams.flatMap(([, { figures }]) => Object.keys(figures)));
  return [...names].flatMap((name): Column[] => {
    const kernel = /^cpu\.kernel\.(.*)Ms$/.exec(name)?.[1];
    return kernel && streams.some(([, { figures }]) => figures[name] > 0) ? [[`\`${kernel}\`, ms`, name]] : [];
  });
}

/** Of the rows that were measured. */
function targetTable(codec: CodecName, streams: StreamResult[]): string[] {
  const own = streams.filter(({ info }) => info.codec === codec);
  const rows = targetsOf(codec, own)
    .filter(({ value }) => !Number.isNaN(value))
    .map((target) => {
      const { what, value, unit, limit, note } = target;
      const met = isMet(target);
      const wanted = limit ? `${limit[0]} ${limit[1].toLocaleString('en-US')}${unit}` : '';
      return [
        what,
        `${formatNumber(value)}${unit}${note ? ` (${note})` : ''}`,
        wanted,
        met === undefined ? '' : met ? 'yes' : '**no**',
      ];
    });
  return rows.length ? [`### ${codec.toUpperCase()}`, table(['What', 'Measured', 'Target', 'Met'], rows)] : [];
}

/** Markdown. `chart` is the path of an image to put after the targets. */
export function renderReport({ runs, streams: byName }: Results, chart?: string): string {
  const streams: Streams = Object.entries(byName).sort(
    ([, a], [, b]) => CODECS.indexOf(a.info.codec) - CODECS.indexOf(b.info.codec),
  );
  const results = Object.values(byName);
  const adapters = new Set(results.flatMap(({ adapter }) => adapter ?? []));
  const sources = [
    ...runs.flatMap(({ command, date, machine, errors }) => [
      `- \`${command}\` on ${date}: ${machine}.`,
      ...errors.map((error) => `  - Failed: ${error}`),
    ]),
    ...[...adapters].map((adapter) => `- GPU adapter: ${adapter}.`),
  ];
  const clips = streams.map(([name, { info }]) => [name, `${info.width}×${info.height}`, info.substreams]);
  return [
    sources.join('\n'),
    ...CODECS.flatMap((codec) => targetTable(codec, results)),
    ...(chart ? [`![CPU time against FFmpeg's, by stream](${chart})`] : []),
    '### Streams',
    table(['Stream', 'Size', 'Substreams'], clips),
    ...section('Front end', streams, FRONT_END),
    ...section('GPU back end', streams, GPU),
    ...section('Dispatches', streams, STRUCTURE),
    ...section('CPU back end', streams, [
      ...times('cpu'),
      ["CPU time against the WASM decoder's", 'cpuToWasm'],
      ...kernelColumns(streams),
    ]),
  ].join('\n\n');
}
