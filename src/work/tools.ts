// Says which kernels a stream can need, before any of its pictures has been parsed. The answer comes from planning
// stand-in pictures that use the stream's tools, so that `planSteps` alone knows which kernel does what.

import type { CodecName } from '../bitstream/nal.js';
import type { Kernel, MayFold, Step } from './kernels.js';
import { Ctu, EdgeBlock, Slice } from './layouts/filter.js';
import { UnitTool } from './layouts/inter.js';
import { Palette } from './layouts/palette.js';
import { Mix, ScaleRegion } from './layouts/residual.js';
import {
  type Filters,
  formatParams,
  type Lists,
  type Params,
  type PictureFormat,
  type PictureWork,
  ResidualClass,
} from './picture-work.js';
import { planSteps } from './steps.js';

/** What a stream's parameter sets allow its pictures to use, in the terms of the work lists. */
export interface Tools {
  codec: CodecName;
  /** Log2TransformRange */
  logRange: number;
  /** The kinds of unit. */
  units: UnitTool[];
  mixes: boolean;
  palettes: boolean;
  /** Unmapping, and the scaling of chroma residuals. */
  lmcs: boolean;
  sao: boolean;
  alf: boolean;
  /** Some blocks may have to keep their samples through SAO. */
  lossless: boolean;
}

export interface ExpectedKernels {
  /** Enough of a picture's parameters to specialise the kernels. */
  params: Params;
  /** Those of an intra picture that uses every filter. A stream's first picture is likely to be one. */
  first: Kernel[];
  /** The others that most pictures need. */
  later: Kernel[];
  /** For pictures that cannot be folded, and for references of another size, which few streams that allow them have. */
  rare: Kernel[];
}

/** The starts of a list with `count` runs, of which those that are `present` have one record. */
function startsOf(count: number, present: (run: number) => boolean): number[] {
  const starts = [0];
  for (let run = 0; run < count; run++) starts.push(starts[run] + +present(run));
  return starts;
}

/** Only the lists that a plan looks at. */
function listsOf({ mixes, palettes, lmcs }: Tools): Lists {
  const record = (words: number, present: boolean): Int32Array => new Int32Array(present ? words : 0);
  return {
    edgeBlocks: record(EdgeBlock.Words, true),
    mixes: record(Mix.Words, mixes),
    palettes: record(Palette.Words, palettes),
    scaleRegions: record(ScaleRegion.Words, lmcs),
    ctus: record(Ctu.Words, false),
    slices: record(Slice.Words, false),
  } as Lists;
}

/** Every choice of filters, starting with all of them. Which kernel does a filter can depend on the others. */
function filterChoices(tools: Tools): Filters[] {
  const either = (allowed: boolean): boolean[] => (allowed ? [true, false] : [false]);
  const pairs = (allowed: boolean): [boolean, boolean][] =>
    either(allowed).flatMap((luma) => either(allowed).map((chroma): [boolean, boolean] => [luma, chroma]));
  return either(true)
    .flatMap((deblock) => either(tools.lmcs).map((unmap) => ({ deblock, unmap })))
    .flatMap((filters) => either(tools.lossless).map((lossless) => ({ ...filters, lossless })))
    .flatMap((filters) => pairs(tools.sao).map((sao) => ({ ...filters, sao })))
    .flatMap((filters) => pairs(tools.alf).map((alf) => ({ ...filters, alf })));
}

export function expectedKernels(format: PictureFormat, tools: Tools, mayFold: MayFold): ExpectedKernels {
  const { codec, logRange } = tools;
  const params = { ...formatParams(format), logRange, hevc: +(codec === 'hevc') };
  const choices = filterChoices(tools);
  const intra: PictureWork = {
    codec,
    serial: 0,
    params,
    lists: listsOf(tools),
    residualStarts: startsOf(ResidualClass.Count, () => true),
    unitStarts: startsOf(UnitTool.Count, () => false),
    levelStarts: [
      [0, 1],
      [0, 1],
    ],
    chromaTrails: true,
    alfBanks: [],
    filters: choices[0],
  };
  const inter = (units: UnitTool[]): PictureWork => ({
    ...intra,
    unitStarts: startsOf(UnitTool.Count, (tool) => units.includes(tool)),
  });
  const seen = new Set<Step['kernel']>(['store']);
  const newKernelsOf = (pictures: PictureWork[], folding: MayFold): Kernel[] => {
    const kernels = new Set(pictures.flatMap((work) => planSteps(work, folding).map(({ kernel }) => kernel)));
    const fresh = [...kernels].filter((kernel) => !seen.has(kernel)) as Kernel[];
    for (const kernel of fresh) seen.add(kernel);
    return fresh;
  };

  const first = newKernelsOf([intra], mayFold);
  const unscaled = inter(tools.units.filter((tool) => tool !== UnitTool.Scaled));
  const later = newKernelsOf([unscaled, ...choices.map((filters) => ({ ...intra, filters }))], mayFold);
  return { params, first, later, rare: newKernelsOf([inter(tools.units)], () => false) };
}
