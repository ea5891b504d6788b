// Parses the parts of the VPS extension that are about sets of layers (F.7.3.2.1.1 and F.7.3.2.1.3), and derives which
// layers each output layer set needs (F.7.4.3.1.1).
import { invalid } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { readIndex, times } from '../../common/syntax.js';
import type { ProfileTierLevel } from '../../common/usability.js';

/** What these structures depend on of a layer. */
interface Layer {
  id: number;
  sublayers: number;
  references: { id: number }[];
}

/** A layer that an output layer set needs. */
export interface Member {
  id: number;
  output: boolean;
  profile: ProfileTierLevel;
  /** Of the highest sub-layer. The size is this layer's, and the other limits count access units. */
  dpb: DpbLimits;
}

/** An output layer set. */
export interface LayerSet {
  /** Its output layers, and those that they predict from, in the order of their ids. */
  members: Member[];
  sublayers: number;
}

/** default_output_layer_idc. Under the higher values each layer has a flag. */
const enum DefaultOutput {
  All,
  Highest,
}

const NO_LIMITS: DpbLimits = { size: 1, maxReorder: 0, maxLatency: Infinity };

/** The layer sets that the extension adds. Each takes the lowest layers of some trees that grow from no base layer. */
export function parseAddedLayerSets(r: BitReader, layers: Layer[]): number[][] {
  // TreePartitionLayerIdList: a layer belongs to the first tree that it predicts from.
  const trees: number[][] = [];
  for (const { id, references } of layers) {
    const tree = trees.find((ids) => references.some((reference) => ids.includes(reference.id)));
    if (tree) tree.push(id);
    else trees.push([id]);
  }
  return times(trees.length > 1 ? r.ue('num_add_layer_sets', 1023) : 0, () =>
    trees.slice(1).flatMap((ids) => ids.slice(0, readIndex(r, ids.length + 1, 'highest_layer_idx_plus1'))),
  );
}

/** `lists` are the layer sets of the VPS itself, and `addedLists` those of its extension. */
export function parseOutputLayerSets(
  r: BitReader,
  layers: Layer[],
  lists: number[][],
  addedLists: number[][],
  profiles: ProfileTierLevel[],
): LayerSet[] {
  const all = [...lists, ...addedLists];
  const added = all.length > 1 ? r.ue('num_add_olss', 1023) : 0;
  const defaultOutput = all.length > 1 ? r.u(2, 'default_output_layer_idc') : DefaultOutput.All;
  return times(all.length + added, (index) => {
    const ids = all[index < all.length ? index : readIndex(r, all.length - 1, 'layer_set_idx_for_ols_minus1') + 1];
    const own = ids.map((id) => layers.find((layer) => layer.id === id) ?? invalid(`the VPS has no layer ${id}`));
    const flagged = index >= lists.length || (index > 0 && defaultOutput > DefaultOutput.Highest);
    const outputs = own.filter((layer) =>
      flagged ? r.flag('output_layer_flag') : defaultOutput === DefaultOutput.All || layer === own.at(-1),
    );
    const needed = new Set(outputs.map(({ id }) => id));
    for (const layer of layers.toReversed())
      if (needed.has(layer.id)) for (const { id } of layer.references) needed.add(id);
    const members = own
      .filter(({ id }) => needed.has(id))
      .map((layer) => ({
        id: layer.id,
        output: outputs.includes(layer),
        profile: profiles[index && readIndex(r, profiles.length, 'profile_tier_level_idx')],
        dpb: NO_LIMITS,
      }));
    if (outputs.length === 1 && outputs[0].references.length) r.skip(1, 'alt_output_layer_flag');
    return { members, sublayers: Math.max(1, ...own.map(({ sublayers }) => sublayers)) };
  });
}

/** dpb_size( ). The first set has only the base layer, whose limits are in its SPS. */
export function parseDpbSizes(r: BitReader, sets: LayerSet[]): void {
  for (const { members, sublayers } of sets.slice(1)) {
    const hasFlags = r.flag('sub_layer_flag_info_present_flag');
    for (let sublayer = 0; sublayer < sublayers; sublayer++) {
      if (sublayer > 0 && !(hasFlags && r.flag('sub_layer_dpb_info_present_flag'))) continue;
      const sizes = members.map(() => r.ue('max_vps_dec_pic_buffering_minus1', 31) + 1);
      const maxReorder = r.ue('max_vps_num_reorder_pics', 31);
      const increase = r.ue('max_vps_latency_increase_plus1');
      const maxLatency = increase ? maxReorder + increase - 1 : Infinity;
      for (const [i, member] of members.entries()) member.dpb = { size: sizes[i], maxReorder, maxLatency };
    }
  }
}
