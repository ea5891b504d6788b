// Keeps the latest SPS, PPS and APS of each id, for the headers that refer to them.
import { invalid } from '../../../base/errors.js';
import { type Aps, parseAps } from './aps.js';
import { deriveLayout, type Layout } from './layout.js';
import { type Pps, parsePps } from './pps.js';
import { parseSps, type Sps } from './sps.js';

/** A set never changes once it is parsed, so a picture in flight keeps those that it began with. */
export class ParameterSets {
  private readonly sps = new Map<number, Sps>();
  private readonly pps = new Map<number, Pps>();
  /** One table, by type and id, serves all temporal layers. Each entry records the layer that it came in. */
  private readonly aps = new Map<string, Aps & { temporalId: number }>();
  private readonly layouts = new Map<number, Layout>();

  addSps(rbsp: Uint8Array): void {
    const sps = parseSps(rbsp);
    this.sps.set(sps.id, sps);
  }

  addPps(rbsp: Uint8Array): void {
    const pps = parsePps(rbsp);
    this.pps.set(pps.id, pps);
  }

  addAps(rbsp: Uint8Array, temporalId: number): void {
    const aps = parseAps(rbsp);
    if (aps) this.aps.set(`${aps.kind} ${aps.id}`, { ...aps, temporalId });
  }

  get hasSps(): boolean {
    return this.sps.size > 0;
  }

  layout(ppsId: number): Layout {
    const pps = this.pps.get(ppsId) ?? invalid(`PPS ${ppsId} is missing`);
    const sps = this.sps.get(pps.spsId) ?? invalid(`SPS ${pps.spsId} is missing`);
    let layout = this.layouts.get(ppsId);
    if (layout?.pps !== pps || layout.sps !== sps) {
      layout = deriveLayout(sps, pps);
      this.layouts.set(ppsId, layout);
    }
    return layout;
  }

  adaptation<Kind extends Aps['kind']>(kind: Kind, id: number): Extract<Aps, { kind: Kind }> & { temporalId: number } {
    const aps = this.aps.get(`${kind} ${id}`) ?? invalid(`${kind} APS ${id} is missing`);
    return aps as Extract<typeof aps, { kind: Kind }>;
  }
}
