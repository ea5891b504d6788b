// Parses what a stream says about its layers: the video parameter set (7.3.2.3), which lists the output layer sets, and
// the operating point information (7.3.2.2), which picks one.

import { BitReader } from '../../../bitstream/bit-reader.js';
import { MAX_TEMPORAL_ID } from '../../../bitstream/nal.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { readBounded, times } from '../../common/syntax.js';
import { parseProfileTierLevel } from './profile.js';
import { parseDpbParameters } from './shared-syntax.js';
import { MAX_SIDE } from './sps.js';

/** An output layer set. Layers are named by nuh_layer_id, in ascending order. */
export interface LayerSet {
  layers: number[];
  outputs: number[];
  /** Only for a set of several layers: the largest size of their pictures, and the limits of their common buffer. */
  buffer?: { width: number; height: number; dpb: DpbLimits };
}

export interface Vps {
  /** The direct reference layers of each layer. */
  references: Map<number, number[]>;
  layerSets: LayerSet[];
}

/** Stops before vps_timing_hrd_params_present_flag, since decoding needs nothing from there on. */
export function parseVps(rbsp: Uint8Array): Vps {
  const r = new BitReader(rbsp);
  r.skip(4, 'vps_video_parameter_set_id');
  const layerCount = r.u(6, 'vps_max_layers_minus1') + 1;
  const sublayers = readBounded(r, 3, 'vps_max_sublayers_minus1', 0, 6) + 1;
  const allSublayers = layerCount === 1 || sublayers === 1 || r.flag('vps_default_ptl_dpb_hrd_max_tid_flag');
  const independent = layerCount === 1 || r.flag('vps_all_independent_layers_flag');
  const references = new Map<number, number[]>();
  for (let i = 0; i < layerCount; i++) {
    const lower = [...references.keys()];
    const id = readBounded(r, 6, 'vps_layer_id', (lower.at(-1) ?? -1) + 1, 63);
    references.set(
      id,
      i > 0 && !independent && !r.flag('vps_independent_layer_flag') ? parseDependencies(r, lower) : [],
    );
  }
  const eachAlone = layerCount === 1 || (independent && r.flag('vps_each_layer_is_an_ols_flag'));
  const layerSets = eachAlone
    ? [...references.keys()].map((id) => ({ layers: [id], outputs: [id] }))
    : parseLayerSets(r, references, independent);

  const sublayerCount = (name: string): number => (allSublayers ? sublayers : r.u(3, name) + 1);
  const profiles = times(layerCount > 1 ? r.u(8, 'vps_num_ptls_minus1') + 1 : 1, (i) => ({
    hasProfile: i === 0 || r.flag('vps_pt_present_flag'),
    count: sublayerCount('vps_ptl_max_tid'),
  }));
  r.align(); // vps_ptl_alignment_zero_bit
  for (const { hasProfile, count } of profiles) parseProfileTierLevel(r, count, hasProfile);
  if (profiles.length > 1 && profiles.length !== layerSets.length) r.skip(8 * layerSets.length, 'vps_ols_ptl_idx');
  if (!eachAlone) {
    const count = r.ue('vps_num_dpb_params_minus1', 255) + 1;
    const bySublayer = sublayers > 1 && r.flag('vps_sublayer_dpb_params_present_flag');
    const limits = times(count, () => {
      const own = sublayerCount('vps_dpb_max_tid');
      return parseDpbParameters(r, bySublayer ? own : 1);
    });
    const multilayer: LayerSet[] = layerSets.filter(({ layers }) => layers.length > 1);
    for (const [i, set] of multilayer.entries()) {
      const width = r.ue('vps_ols_dpb_pic_width', MAX_SIDE);
      const height = r.ue('vps_ols_dpb_pic_height', MAX_SIDE);
      r.skip(2, 'vps_ols_dpb_chroma_format');
      r.ue('vps_ols_dpb_bitdepth_minus8');
      const index = count === 1 ? 0 : count === multilayer.length ? i : r.ue('vps_ols_dpb_params_idx', count - 1);
      set.buffer = { width, height, dpb: limits[index] };
    }
  }
  return { references, layerSets };
}

function parseDependencies(r: BitReader, lower: number[]): number[] {
  const limitsSublayers = r.flag('vps_max_tid_ref_present_flag');
  return lower.filter(() => {
    const direct = r.flag('vps_direct_ref_layer_flag');
    if (direct && limitsSublayers) r.skip(3, 'vps_max_tid_il_ref_pics_plus1');
    return direct;
  });
}

/** vps_ols_mode_idc. In the first two modes, set i has the layers up to the ith. */
const enum LayerSetMode {
  HighestIsOutput = 0,
  AllAreOutput = 1,
  Explicit = 2,
}

/** 7.4.3.3. An explicit set lists its output layers, and also has every layer that those depend on. */
function parseLayerSets(r: BitReader, references: Vps['references'], independent: boolean): LayerSet[] {
  const ids = [...references.keys()];
  const mode: LayerSetMode = independent ? LayerSetMode.Explicit : readBounded(r, 2, 'vps_ols_mode_idc', 0, 2);
  if (mode !== LayerSetMode.Explicit)
    return ids.map((id, i) => ({
      layers: ids.slice(0, i + 1),
      outputs: mode === LayerSetMode.AllAreOutput ? ids.slice(0, i + 1) : [id],
    }));
  const explicit = times(r.u(8, 'vps_num_output_layer_sets_minus2') + 1, () => {
    const outputs = ids.filter(() => r.flag('vps_ols_output_layer_flag'));
    const needed = new Set(outputs);
    for (const id of needed) for (const reference of references.get(id) ?? []) needed.add(reference);
    return { layers: ids.filter((id) => needed.has(id)), outputs };
  });
  return [{ layers: [ids[0]], outputs: [ids[0]] }, ...explicit];
}

/** operating_point_information_rbsp( ) */
export function parseOperatingPoint(rbsp: Uint8Array): { layerSet: number | undefined; maxTemporalId: number } {
  const r = new BitReader(rbsp);
  const hasSet = r.flag('opi_ols_info_present_flag');
  const hasLimit = r.flag('opi_htid_info_present_flag');
  return {
    layerSet: hasSet ? r.ue('opi_ols_idx', 256) : undefined,
    maxTemporalId: hasLimit ? Math.max(0, r.u(3, 'opi_htid_plus1') - 1) : MAX_TEMPORAL_ID,
  };
}
