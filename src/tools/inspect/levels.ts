// Checks a picture against the limits of its level (Annex A of H.266 and of H.265). One table serves both codecs, since
// they agree wherever both have a level.

import type { CodecName } from '../../bitstream/nal.js';
import type { PictureFacts } from '../../codecs/common/facts.js';
import type { PictureStart } from '../../codecs/common/sink.js';

/** MaxLumaPs, slices, tile rows, tile columns, MaxLumaSr, and MaxBR of the main and the high tier. */
// biome-ignore format: a table
const LEVELS: Record<number, number[] | undefined> = {
  1: [36_864, 16, 1, 1, 552_960, 128],
  2: [122_880, 16, 1, 1, 3_686_400, 1500],
  2.1: [245_760, 20, 1, 1, 7_372_800, 3000],
  3: [552_960, 30, 2, 2, 16_588_800, 6000],
  3.1: [983_040, 40, 3, 3, 33_177_600, 10_000],
  4: [2_228_224, 75, 5, 5, 66_846_720, 12_000, 30_000],
  4.1: [2_228_224, 75, 5, 5, 133_693_440, 20_000, 50_000],
  5: [8_912_896, 200, 11, 10, 267_386_880, 25_000, 100_000],
  5.1: [8_912_896, 200, 11, 10, 534_773_760, 40_000, 160_000],
  5.2: [8_912_896, 200, 11, 10, 1_069_547_520, 60_000, 240_000],
  6: [35_651_584, 600, 22, 20, 1_069_547_520, 60_000, 240_000],
  6.1: [35_651_584, 600, 22, 20, 2_139_095_040, 120_000, 480_000],
  6.2: [35_651_584, 600, 22, 20, 4_278_190_080, 240_000, 800_000],
  6.3: [80_216_064, 1000, 33, 30, 4_812_963_840, 320_000, 1_600_000],
};

/** CpbNalFactor and CpbVclFactor of the main profiles: the bits a second in one unit of MaxBR. */
const NAL_FACTOR = 1100;
const VCL_FACTOR = 1000;

/** MaxDpbSize, for pictures that fill a share of MaxLumaPs. */
function bufferLimit(codec: CodecName, share: number): number {
  if (codec === 'vvc') return share <= 1 / 2 ? 16 : share <= 2 / 3 ? 12 : 8;
  return share <= 1 / 4 ? 16 : share <= 1 / 2 ? 12 : share <= 3 / 4 ? 8 : 6;
}

/** How a picture exceeds its level. A level that the table lacks, such as 8.5 or 15.5, has no limits. */
export function levelFaults(codec: CodecName, { format, usability }: PictureStart, facts: PictureFacts): string[] {
  const limits = LEVELS[facts.level ?? 0];
  if (!limits) return [];
  const [area, slices, rows, columns, sampleRate, mainRate, highRate = mainRate] = limits;
  const { width, height } = format;
  const [tileColumns, tileRows] = [facts.tileColumns.length - 1, facts.tileRows.length - 1];
  const [pictures, seconds] = usability.frameRate ?? [0, 1];
  const { nal = [], vcl = [] } = (facts.mainProfile && facts.hrd?.sublayers.at(-1)) || {};
  const rate = facts.profile?.tier ? highRate : mainRate;
  const lowest = (schedules: typeof nal): number =>
    schedules.length ? Math.min(...schedules.map(({ accessUnit }) => accessUnit.bitRate)) : 0;
  const checks: [what: string, value: number, limit: number][] = [
    ['luma samples in a picture', width * height, area],
    ['samples on its longer side', Math.max(width, height), Math.floor(Math.sqrt(8 * area))],
    ['pictures in the buffer', facts.dpbSize, bufferLimit(codec, (width * height) / area)],
    ['slices', facts.lists.length, slices],
    ['tile columns', tileColumns, columns],
    codec === 'vvc' ? ['tiles', tileColumns * tileRows, rows * columns] : ['tile rows', tileRows, rows],
    ['luma samples a second', Math.floor((width * height * pictures) / seconds), sampleRate],
    ['bits a second in its NAL schedule', lowest(nal), NAL_FACTOR * rate],
    ['bits a second in its VCL schedule', lowest(vcl), VCL_FACTOR * rate],
  ];
  return checks
    .filter(([, value, limit]) => value > limit)
    .map(([what, value, limit]) => `${value} ${what}, over the ${limit} of level ${facts.level}`);
}
