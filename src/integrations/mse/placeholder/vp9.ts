// Writes the placeholder as VP9 in profile 0, for browsers without H.264. A frame is one superblock.
import { concatenate } from '../../../bitstream/annex-b.js';
import { boxOf } from '../../../container/mp4/boxes.js';
import { BitWriter } from './bits.js';
import { PLACEHOLDER_SIDE, type PlaceholderCodec } from './codec.js';

/** A boolean of the arithmetic code, with its default probability of being 0 in the context where it stands. */
type Decision = [value: 0 | 1, probability: number, name: string];

const SYNC_CODE = 0x498342;
const CS_BT_709 = 2;
/** With this quantiser a DC level of -3 takes a 4×4 block from the predicted 128 to below black. */
const BASE_Q_IDX = 255;
/** More than the booleans of 0 in any frame here consume. */
const ZERO_BYTES = 96;
const HALF = 128;

/** The first 4×4 block of luma is made black, and the others predict from it. */
const BLACK_BLOCK: Decision[] = [
  [0, 174, 'partition'],
  [0, 192, 'skip'],
  [0, 137, 'default_intra_mode'],
  [0, 144, 'default_uv_mode'],
  [1, 195, 'more_coefs'],
  [1, 29, 'token is not ZERO_TOKEN'],
  [1, 183, 'token is not ONE_TOKEN'],
  [0, 242, 'token is at most FOUR_TOKEN'],
  [1, 179, 'token is not TWO_TOKEN'],
  [0, 195, 'token is THREE_TOKEN'],
  [1, HALF, 'sign_bit'],
];

/** The booleans of 0 after these choose LAST_FRAME and ZEROMV. */
const REPEATED_BLOCK: Decision[] = [
  [0, 222, 'partition'],
  [1, 192, 'skip'],
  [1, 9, 'is_inter'],
];

/**
 * 9.2: the bytes that decode as `decisions`, and after them as zeros. That is the lower end of their interval, since a 0
 * leaves it where it is, whatever its probability.
 */
function arithmeticCode(decisions: Decision[], zeroBytes: number): Uint8Array {
  const marker: Decision = [0, HALF, 'marker'];
  let [low, range, bits] = [0n, 255, 8];
  for (const [value, probability] of [marker, ...decisions]) {
    const split = 1 + (((range - 1) * probability) >> 8);
    if (value) low += BigInt(split);
    for (range = value ? range - split : split; range < HALF; range *= 2, bits++) low *= 2n;
  }
  return concatenate([new BitWriter().u(bits, low, 'BoolValue').bytes(), new Uint8Array(zeroBytes)]);
}

/** 6.2. Error resilience gives each frame the default probabilities. */
function frame(key: boolean): Uint8Array {
  const w = new BitWriter()
    .u(2, 2, 'frame_marker')
    .u(2, 0, 'profile_low_bit and profile_high_bit')
    .u(1, 0, 'show_existing_frame')
    .u(1, key ? 0 : 1, 'frame_type')
    .u(1, 1, 'show_frame')
    .u(1, 1, 'error_resilient_mode');
  if (key) {
    w.u(24, SYNC_CODE, 'frame_sync_code').u(3, CS_BT_709, 'color_space').u(1, 0, 'color_range');
    w.u(16, PLACEHOLDER_SIDE - 1, 'frame_width_minus_1').u(16, PLACEHOLDER_SIDE - 1, 'frame_height_minus_1');
  } else {
    w.u(8, 0, 'refresh_frame_flags').u(12, 0, 'ref_frame_idx and ref_frame_sign_bias').u(1, 1, 'found_ref');
  }
  w.u(1, 0, 'render_and_frame_size_different');
  if (!key) w.u(1, 0, 'allow_high_precision_mv').u(1, 0, 'is_filter_switchable').u(2, 0, 'raw_interpolation_filter');
  // Its zeros say ONLY_4X4, and that no probability changes.
  const compressedHeader = arithmeticCode([], 4);
  w.u(2, 0, 'frame_context_idx')
    .u(10, 0, 'loop_filter_level, loop_filter_sharpness and loop_filter_delta_enabled')
    .u(8, BASE_Q_IDX, 'base_q_idx')
    .u(3, 0, 'delta_coded')
    .u(1, 0, 'segmentation_enabled')
    .u(1, 0, 'tile_rows_log2')
    .u(16, compressedHeader.length, 'header_size_in_bytes');
  const tile = key ? arithmeticCode(BLACK_BLOCK, ZERO_BYTES) : arithmeticCode(REPEATED_BLOCK, 4);
  return concatenate([w.bytes(), compressedHeader, tile]);
}

export function vp9Placeholder(): PlaceholderCodec {
  const [key, repeat] = [frame(true), frame(false)];
  return {
    codecString: 'vp09.00.10.08',
    entry: 'vp09',
    record() {
      const w = new BitWriter()
        .u(8, 1, 'version')
        .u(24, 0, 'flags')
        .u(8, 0, 'profile')
        .u(8, 10, 'level')
        .u(4, 8, 'bitDepth')
        .u(3, 1, 'chromaSubsampling')
        .u(1, 0, 'videoFullRangeFlag')
        .u(8, 1, 'colourPrimaries')
        .u(8, 1, 'transferCharacteristics')
        .u(8, 1, 'matrixCoefficients')
        .u(16, 0, 'codecInitializationDataSize');
      return boxOf('vpcC', w.bytes());
    },
    keyFrame: () => key,
    repeatFrame: () => repeat,
  };
}
