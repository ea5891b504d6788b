// Lays out one result of `shadec bench` for the terminal, with a table of stage times for each side.
import type { Result } from '../bench/benchmark.js';
import { describeResult } from '../bench/describe.js';
import type { StageTime } from '../bench/stages.js';
import { columns } from './columns.js';

const figure = (ms: number | undefined): string => ms?.toFixed(3) ?? '-';

function stageTables({ stages, gpu }: Result): string[][][] {
  const of = (side: StageTime['side']): StageTime[] => stages.filter((stage) => stage.side === side);
  const plain = (heading: string, side: StageTime['side']): string[][] => [
    [heading, 'ms a picture'],
    ...of(side).map(({ name, msPerPicture }) => [name, figure(msPerPicture)]),
  ];
  const frontEnd = plain('Front end, all threads', 'front end');
  if (!gpu) return [plain('CPU stage', 'CPU'), frontEnd];
  const kinds = [gpu.intra, gpu.inter];
  const onGpu = [
    ['GPU stage, ms a picture', `${gpu.intra.pictures} intra`, `${gpu.inter.pictures} inter`],
    ...of('GPU').map(({ name, intraMs, interMs }) => [
      name,
      figure(intraMs || undefined),
      figure(interMs || undefined),
    ]),
    ['total', ...kinds.map(({ pictures, msPerPicture }) => figure(pictures ? msPerPicture : undefined))],
  ];
  return [onGpu, frontEnd];
}

export function renderResult(result: Result): string {
  const tables = stageTables(result).map((rows) => columns(rows, 'right'));
  return [columns(Object.entries(describeResult(result))), ...tables].join('\n\n');
}
