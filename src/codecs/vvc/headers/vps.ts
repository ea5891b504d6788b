import { inRange } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import type { DpbLimits } from '../../common/picture-buffer.js';
import { parseDpbLimits, times } from '../../common/syntax.js';
import { MAX_SIDE } from './sps.js';
import { parseProfileTierLevel } from './sps-metadata.js';

/** An output layer set. Layers are named by nuh_layer_id, in ascending order. */
export interface LayerSet {
  layers: number[];
  outputs: number[];
  /** For a set of several layers: no picture is larger, and the limits of their common buffer. */
  buffer?: { width: number; height: number; dpb: DpbLimits };
}

export interface Vps {
  /** The direct reference layers of each layer. */
  references: Map<number, number[]>;
  layerSets: LayerSet[];
}

/** 7.3.2.3, up to the HRD parameters. */
export function parseVps(rbsp: Uint8Array): Vps {
  const r = new BitReader(rbsp);
  r.skip(4);
  const layerCount = r.u(6) + 1;
  const sublayers = inRange(r.u(3), 0, 6, 'vps_max_sublayers_minus1') + 1;
  const allSublayers = layerCount === 1 || sublayers === 1 || r.flag();
  const independent = layerCount === 1 || r.flag();
  const references = new Map<number, number[]>();
  for (let i = 0; i < layerCount; i++) {
    const lower = [...references.keys()];
    const id = inRange(r.u(6), (lower.at(-1) ?? -1) + 1, 63, 'vps_layer_id');
    references.set(id, i > 0 && !independent && !r.flag() ? parseDependencies(r, lower) : []);
  }
  const eachAlone = layerCount === 1 || (independent && r.flag());
  const layerSets = eachAlone
    ? [...references.keys()].map((id) => ({ layers: [id], outputs: [id] }))
    : parseLayerSets(r, references, independent);

  const sublayerCount = (): number => (allSublayers ? sublayers : r.u(3) + 1);
  const profiles = times(layerCount > 1 ? r.u(8) + 1 : 1, (i) => ({
    hasProfile: i === 0 || r.flag(),
    count: sublayerCount(),
  }));
  r.align();
  for (const { hasProfile, count } of profiles) parseProfileTierLevel(r, count, hasProfile);
  if (profiles.length > 1 && profiles.length !== layerSets.length) r.skip(8 * layerSets.length);
  if (!eachAlone) {
    const count = r.ue('vps_num_dpb_params_minus1', 255) + 1;
    const bySublayer = sublayers > 1 && r.flag();
    const limits = times(count, () => {
      const own = sublayerCount();
      return parseDpbLimits(r, bySublayer ? own : 1);
    });
    const multilayer: LayerSet[] = layerSets.filter(({ layers }) => layers.length > 1);
    for (const [i, set] of multilayer.entries()) {
      const [width, height] = times(2, () => r.ue('a side of vps_ols_dpb_pic', MAX_SIDE));
      r.skip(2);
      r.ue('vps_ols_dpb_bitdepth_minus8');
      const index = count === 1 ? 0 : count === multilayer.length ? i : r.ue('vps_ols_dpb_params_idx', count - 1);
      set.buffer = { width, height, dpb: limits[index] };
    }
  }
  return { references, layerSets };
}

function parseDependencies(r: BitReader, lower: number[]): number[] {
  const limitsSublayers = r.flag();
  return lower.filter(() => {
    const direct = r.flag();
    if (direct && limitsSublayers) r.skip(3);
    return direct;
  });
}

/** 7.4.3.3, from vps_ols_mode_idc on. */
function parseLayerSets(r: BitReader, references: Vps['references'], independent: boolean): LayerSet[] {
  const ids = [...references.keys()];
  const mode = independent ? 2 : inRange(r.u(2), 0, 2, 'vps_ols_mode_idc');
  if (mode < 2)
    return ids.map((id, i) => ({ layers: ids.slice(0, i + 1), outputs: mode ? ids.slice(0, i + 1) : [id] }));
  const explicit = times(r.u(8) + 1, () => {
    const outputs = ids.filter(() => r.flag());
    const needed = new Set(outputs);
    for (const id of needed) for (const reference of references.get(id) ?? []) needed.add(reference);
    return { layers: ids.filter((id) => needed.has(id)), outputs };
  });
  return [{ layers: [ids[0]], outputs: [ids[0]] }, ...explicit];
}

/** 7.3.2.2 */
export function parseOperatingPoint(rbsp: Uint8Array): { layerSet: number | undefined; maxTemporalId: number } {
  const r = new BitReader(rbsp);
  const [hasSet, hasLimit] = [r.flag(), r.flag()];
  return {
    layerSet: hasSet ? r.ue('opi_ols_idx', 256) : undefined,
    maxTemporalId: hasLimit ? Math.max(0, r.u(3) - 1) : 6,
  };
}
