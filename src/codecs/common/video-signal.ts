// Parses the video signal type, which the VUI of H.264 and that of H.265 have in common.
import type { BitReader } from '../../bitstream/bit-reader.js';

interface SignalType {
  fullRange?: boolean | undefined;
  primaries?: number | undefined;
  transfer?: number | undefined;
  matrix?: number | undefined;
}

/** Leaves what is absent as it is in `colour`. The standards differ only in their name for the matrix. */
export function parseVideoSignalType(r: BitReader, colour: SignalType, matrixName: string): void {
  if (!r.flag('video_signal_type_present_flag')) return;
  r.skip(3, 'video_format');
  colour.fullRange = r.flag('video_full_range_flag');
  if (!r.flag('colour_description_present_flag')) return;
  colour.primaries = r.u(8, 'colour_primaries');
  colour.transfer = r.u(8, 'transfer_characteristics');
  colour.matrix = r.u(8, matrixName);
}
