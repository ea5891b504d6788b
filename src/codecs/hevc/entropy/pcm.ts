// Parses pcm_sample( ) of H.265 7.3.8.7. The samples travel as the residual of blocks whose prediction is zero, so that
// the back ends need no stage for them.
import { BitReader } from '../../../bitstream/bit-reader.js';
import { HevcMode } from '../../../work/layouts/intra.js';
import { Coefficient, Residual, ResidualKind } from '../../../work/layouts/residual.js';
import type { Pcm } from '../headers/sps.js';
import { writeChromaBlocks, writeIntraBlock } from './intra-blocks.js';
import { writeResidual } from './residual-blocks.js';
import type { SliceState } from './state.js';

/** Cb and Cr, of both the upper and the lower block of 4:2:2. */
const ALL_CHROMA_CODED = 0b1111;

/** The arithmetic decoder stops before the samples, and starts afresh after them. */
export function parsePcmSamples(s: SliceState, pcm: Pcm): void {
  const { cabac, sps, x, y, logSize } = s;
  const r = new BitReader(cabac.data);
  // `finish` checks pcm_alignment_zero_bit.
  r.skip(8 * cabac.finish(), 'slice_segment_data');
  parseBlock(s, r, 0, x, y, logSize, pcm.lumaBits, sps.bitDepth);
  writeIntraBlock(s, 0, x, y, logSize, HevcMode.Pcm, x, y, 1);
  if (sps.chromaFormat) {
    const logChroma = logSize - s.shiftX;
    for (let component = 1; component < 3; component++) {
      for (let row = 0; row < (1 << logSize) >> s.shiftY; row += 1 << logChroma) {
        parseBlock(
          s,
          r,
          component,
          x >> s.shiftX,
          (y >> s.shiftY) + row,
          logChroma,
          pcm.chromaBits,
          sps.chromaBitDepth,
        );
      }
    }
    writeChromaBlocks(s, x, y, logSize, HevcMode.Pcm, x, y, ALL_CHROMA_CODED);
  }
  cabac.start(cabac.data, r.position >> 3);
}

function parseBlock(
  s: SliceState,
  r: BitReader,
  component: number,
  x: number,
  y: number,
  logSize: number,
  bits: number,
  depth: number,
): void {
  const { coefficients } = s.out;
  const first = coefficients.length;
  for (let i = 0; i < 1 << (2 * logSize); i++) {
    const level = r.u(bits, component ? 'pcm_sample_chroma' : 'pcm_sample_luma') << (depth - bits);
    coefficients.push((level << Coefficient.Level) | ((i >> logSize) << Coefficient.Y) | (i & ((1 << logSize) - 1)));
  }
  writeResidual(s, component, x, y, logSize, (ResidualKind.Skip << Residual.Kind) | (1 << Residual.Bypass), first, 0);
}
