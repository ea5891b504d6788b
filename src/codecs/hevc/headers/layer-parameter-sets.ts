// Keeps the parameter sets for the layers above the base. All layers share the ids, and what a set means depends on the
// layer that activates it (F.7.4.3.2.1), so each is kept as bytes until a slice refers to it.
import { invalid } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { keptPartOf } from '../../common/syntax.js';
import { deriveLayout, type Layout, refuseUnsupported } from './layout.js';
import { parsePps, parsePpsIds } from './pps.js';
import { parseSps, parseSpsStart, type SpsContext } from './sps.js';

interface Kept {
  rbsp: Uint8Array;
  /** The nuh_layer_id of its NAL unit. */
  layerId: number;
}

/** A layer above the base, as its parameter sets see it. */
export interface ActivatingLayer extends Omit<SpsContext, 'inBaseLayer'> {
  id: number;
  /** The layout of the latest picture in a lower layer. */
  activeBelow(layerId: number): Layout | undefined;
}

export class LayerParameterSets {
  private readonly sps = new Map<number, Kept>();
  private readonly pps = new Map<number, Kept & { spsId: number }>();
  /** For each layer, the layout of each PPS, with all that it was made from. */
  private readonly layouts = new WeakMap<ActivatingLayer, Map<number, { layout: Layout; sources: unknown[] }>>();

  addSps(rbsp: Uint8Array, layerId: number): void {
    this.sps.set(parseSpsStart(new BitReader(rbsp), layerId > 0).id, { rbsp: keptPartOf(rbsp), layerId });
  }

  addPps(rbsp: Uint8Array, layerId: number): void {
    const { id, spsId } = parsePpsIds(new BitReader(rbsp));
    this.pps.set(id, { rbsp: keptPartOf(rbsp), layerId, spsId });
  }

  hasPps(id: number): boolean {
    return this.pps.has(id);
  }

  layout(ppsId: number, layer: ActivatingLayer): Layout {
    const pps = this.pps.get(ppsId) ?? invalid(`PPS ${ppsId} of layer ${layer.id} is missing`);
    const sps = this.sps.get(pps.spsId) ?? invalid(`SPS ${pps.spsId} of layer ${layer.id} is missing`);
    if (Math.max(pps.layerId, sps.layerId) > layer.id) invalid('a slice refers to a parameter set of a higher layer');
    const sourcesOf = (layout: Layout): unknown[] => [
      pps,
      sps,
      layer.activeBelow(0)?.sps,
      layer.activeBelow(layout.sps.scalingLayer ?? 0)?.sps,
      layer.activeBelow(layout.pps.scalingLayer ?? 0)?.pps.scaling,
    ];
    const known = this.layouts.get(layer) ?? new Map<number, { layout: Layout; sources: unknown[] }>();
    this.layouts.set(layer, known);
    const kept = known.get(ppsId);
    if (kept && sourcesOf(kept.layout).every((source, i) => source === kept.sources[i])) return kept.layout;
    const layout = activate(sps, pps, layer);
    known.set(ppsId, { layout, sources: sourcesOf(layout) });
    return layout;
  }
}

function activate(keptSps: Kept, keptPps: Kept, layer: ActivatingLayer): Layout {
  const below = (id: number): Layout =>
    layer.activeBelow(id) ?? invalid(`layer ${id} has no parameter sets to infer from`);
  const sps = parseSps(keptSps.rbsp, { ...layer, inBaseLayer: keptSps.layerId === 0 });
  refuseUnsupported(sps);
  const pps = parsePps(keptPps.rbsp, sps, true);
  if (sps.scalingLayer !== undefined)
    sps.scaling = below(sps.scalingLayer).sps.scaling ?? invalid('there are no scaling lists to infer');
  if (pps.scalingLayer !== undefined) pps.scaling = below(pps.scalingLayer).pps.scaling;
  // Such an SPS leaves colour and timing to the VPS. The views of one scene share them, so the base view's serve.
  if (sps.leansOnVps) sps.vui.usability = below(0).sps.vui.usability;
  return deriveLayout(sps, pps);
}
