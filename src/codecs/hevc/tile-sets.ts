// Parses the temporal motion-constrained tile sets SEI message (D.2.30), which names the groups of tiles that predict
// only from themselves.

import { DecodeError, invalid } from '../../base/errors.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import type { FrameSei } from '../../bitstream/sei.js';
import type { CtuRect } from '../common/substreams.js';
import { times } from '../common/syntax.js';
import type { Pps } from './headers/pps.js';

/** payloadType */
const TEMPORAL_MOTION_CONSTRAINED_TILE_SETS = 139;
const MAX_SETS = 256;

function parse(r: BitReader, { columns, rows }: Pps): CtuRect[][] | undefined {
  const across = columns.length - 1;
  const lastTile = across * (rows.length - 1) - 1;
  const allExact = r.flag('mc_all_tiles_exact_sample_value_match_flag');
  if (r.flag('each_tile_one_tile_set_flag')) return undefined;
  const limitedDisplay = r.flag('limited_tile_set_display_flag');
  return times(r.ue('num_sets_in_message_minus1', MAX_SETS - 1) + 1, () => {
    r.ue('mcts_id');
    if (limitedDisplay) r.flag('display_tile_set_flag');
    const set = times(r.ue('num_tile_rects_in_set_minus1', lastTile) + 1, () => {
      const first = r.ue('top_left_tile_idx', lastTile);
      const last = r.ue('bottom_right_tile_idx', lastTile);
      if (first > last || first % across > last % across) invalid('a rectangle of tiles is empty');
      return {
        left: columns[first % across],
        top: rows[Math.floor(first / across)],
        right: columns[(last % across) + 1],
        bottom: rows[Math.floor(last / across) + 1],
      };
    });
    if (!allExact) r.flag('mc_exact_sample_value_match_flag');
    if (r.flag('mcts_tier_level_idc_present_flag')) r.skip(9, 'mcts_tier_flag and mcts_level_idc');
    return set;
  });
}

/** The sets of the first such message. There are none if each tile is a set, or if no message can be read. */
export function findTileSets(sei: FrameSei[], pps: Pps): CtuRect[][] | undefined {
  const message = sei.find(({ type, suffix }) => type === TEMPORAL_MOTION_CONSTRAINED_TILE_SETS && !suffix);
  try {
    return message && parse(new BitReader(message.payload), pps);
  } catch (error) {
    // No sample depends on the message, since what it says is verified.
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}
