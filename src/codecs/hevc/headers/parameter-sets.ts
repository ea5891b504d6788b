// Keeps the latest SPS and PPS of each id that the base layer may use. A PPS is kept as bytes until a slice refers to
// it, since parsing it needs its SPS.
import { invalid } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { keptPartOf } from '../../common/syntax.js';
import { deriveLayout, type Layout, refuseUnsupported } from './layout.js';
import { parsePps, parsePpsIds } from './pps.js';
import { parseSps, type Sps } from './sps.js';

/** A set never changes once it is parsed, so a picture in flight keeps those that it began with. */
export class ParameterSets {
  private readonly sps = new Map<number, Sps>();
  private readonly pps = new Map<number, { spsId: number; rbsp: Uint8Array; layout?: Layout }>();

  addSps(rbsp: Uint8Array): void {
    const sps = parseSps(rbsp);
    this.sps.set(sps.id, sps);
  }

  addPps(rbsp: Uint8Array): void {
    const { id, spsId } = parsePpsIds(new BitReader(rbsp));
    this.pps.set(id, { spsId, rbsp: keptPartOf(rbsp) });
  }

  layout(ppsId: number): Layout {
    const entry = this.pps.get(ppsId) ?? invalid(`PPS ${ppsId} is missing`);
    const sps = this.sps.get(entry.spsId) ?? invalid(`SPS ${entry.spsId} is missing`);
    if (entry.layout?.sps !== sps) {
      refuseUnsupported(sps);
      entry.layout = deriveLayout(sps, parsePps(entry.rbsp, sps));
    }
    return entry.layout;
  }
}
