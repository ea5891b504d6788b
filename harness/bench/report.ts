// Gives each figure its heading and unit, and prints all of them as tables of Markdown.
import type { CodecName } from '../../src/bitstream/nal.js';
import { table } from '../markdown.js';
import { byOldMethod, CODECS, type Results, type StreamResult } from './results.js';
import {
  describeLimit,
  describeValue,
  formatNumber,
  isMet,
  measuredTargets,
  OLD_METHOD_MARK,
  OLD_METHOD_NOTE,
  type Target,
} from './targets.js';

/** A heading, and a figure's name with the factor that gives the heading's unit. */
type Line = [heading: string, figure: string, factor?: number];

export interface Section {
  title: string;
  /** A row has a value for each stream, which is NaN where it was not measured. */
  rows: { heading: string; figure: string; values: number[] }[];
}

const SECONDS = 1 / 1000;

function times(prefix: string): Line[] {
  return [
    ["CPU time against FFmpeg's", prefix],
    ["Cold: CPU time against FFmpeg's", `${prefix}.cold.ratio`],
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

const FRONT_END: Line[] = [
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
  ['Model GPU, 5 ms latency: pictures a second', 'queueRate'],
  ['Model GPU, 5 ms latency: GPU ms a picture', 'queueGpuMs'],
  ["Model GPU, 5 ms latency: work in the GPU's queue after a submit, mean ms", 'queueBacklogMs'],
  ['Model GPU, 5 ms latency: wait for DMVR, mean ms', 'queueRefinementWaitMs'],
  ['Model GPU, 15 ms latency: wall time, ×', 'queue15'],
  // Only results that were saved by an earlier version have the figures of a fixed delay.
  ['Wall time with 5 ms read-backs, ×', 'delay5'],
  ['Wall time with 15 ms read-backs, ×', 'delay15'],
  ["Wall time with Firefox's read-backs, ×", 'firefoxWait'],
  ['Wall time in Chromium, ×', 'chromium'],
  ['Cold: first frame in Chromium, ms', 'chromiumFirstFrameMs'],
  ['Cold: first frame in Chromium after `preload`, ms', 'chromiumPreloadedFirstFrameMs'],
  ["Cold: the baseline's first frame in Chromium, ms", 'chromiumFirstFrameBaselineMs'],
];

const GPU: Line[] = [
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

const CPU: Line[] = [
  ...times('cpu'),
  ["CPU time against the WASM decoder's", 'cpuToWasm'],
  ['Gain from 2 cores', 'cores'],
  ['On one core: wall s', 'oneCoreWallMs', SECONDS],
  ['Pictures made with SIMD', 'cpu.simdPictures'],
  ['Chunks that other workers took over', 'cpu.helpedChunks'],
];

const STRUCTURE = [
  ['Intra levels aside, most', 'rest'],
  ['Intra picture, most', 'intra'],
  ['Inter picture, mean', 'inter'],
].flatMap(([heading, prefix]): Line[] => [
  [`${heading}: dispatches`, `${prefix}.dispatches`],
  [`${heading}: longest chain`, `${prefix}.chain`],
  [`${heading}: median workgroups a dispatch`, `${prefix}.workgroups`],
]);

function kernelLines(streams: StreamResult[]): Line[] {
  const names = new Set(streams.flatMap(({ figures }) => Object.keys(figures)));
  return [...names].flatMap((name): Line[] => {
    const kernel = /^cpu\.kernel\.(.*)Ms$/.exec(name)?.[1];
    return kernel && streams.some(({ figures }) => figures[name] > 0) ? [[`\`${kernel}\`, ms`, name]] : [];
  });
}

export function streamsInOrder({ streams }: Results): [name: string, result: StreamResult][] {
  return Object.entries(streams).sort(([, a], [, b]) => CODECS.indexOf(a.info.codec) - CODECS.indexOf(b.info.codec));
}

/** The per-stream figures that were measured, under their headings. */
export function sectionsOf(streams: StreamResult[]): Section[] {
  const lines: Record<string, Line[]> = {
    'Front end': FRONT_END,
    'GPU back end': GPU,
    Dispatches: STRUCTURE,
    'CPU back end': [...CPU, ...kernelLines(streams)],
  };
  const sections = Object.entries(lines).map(([title, all]) => ({
    title,
    rows: all
      .filter(([, figure]) => streams.some(({ figures }) => figure in figures))
      .map(([heading, figure, factor = 1]) => ({
        heading,
        figure,
        values: streams.map(({ figures }) => figures[figure] * factor),
      })),
  }));
  return sections.filter(({ rows }) => rows.length);
}

function targetTable(codec: CodecName, targets: Target[]): string[] {
  const rows = targets
    .filter((target) => target.codec === codec)
    .map((target) => {
      const { what, note } = target;
      const met = isMet(target);
      const measured = `${describeValue(target)}${note ? ` (${note})` : ''}`;
      return [what, measured, describeLimit(target), met === undefined ? '' : met ? 'yes' : '**no**'];
    });
  return rows.length ? [`### ${codec.toUpperCase()}`, table(['What', 'Measured', 'Target', 'Met'], rows)] : [];
}

export function renderReport(results: Results): string {
  const named = streamsInOrder(results);
  const streams = named.map(([, stream]) => stream);
  const adapters = new Set(streams.flatMap(({ adapter }) => adapter ?? []));
  const sources = [
    ...results.runs.flatMap(({ command, date, machine, errors }) => [
      `- \`${command}\` on ${date}: ${machine}.`,
      ...errors.map((error) => `  - Failed: ${error}`),
    ]),
    ...[...adapters].map((adapter) => `- GPU adapter: ${adapter}.`),
  ];
  const clips = named.map(([name, { info, warmedOn = '–' }]) => [
    name,
    `${info.width}×${info.height}`,
    info.substreams,
    warmedOn,
  ]);
  const cell = (figure: string, value: number, column: number): string =>
    formatNumber(value) + (byOldMethod([streams[column]], figure) ? ` ${OLD_METHOD_MARK}` : '');
  return [
    sources.join('\n'),
    ...(streams.some(({ oldMethod }) => oldMethod?.length) ? [OLD_METHOD_NOTE] : []),
    ...CODECS.flatMap((codec) => targetTable(codec, measuredTargets(results))),
    '### Streams',
    table(['Stream', 'Size', 'Substreams', 'Warmed on'], clips),
    ...sectionsOf(streams).flatMap(({ title, rows }) => [
      `### ${title}`,
      table(
        ['', ...named.map(([name]) => name)],
        rows.map(({ heading, figure, values }) => [heading, ...values.map((value, i) => cell(figure, value, i))]),
      ),
    ]),
  ].join('\n\n');
}
