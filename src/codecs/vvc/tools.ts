// Says what an SPS allows in the terms of the work lists, so that a back end can prepare for it.
import { UnitTool } from '../../work/layouts/inter.js';
import type { Tools } from '../../work/tools.js';
import type { Sps } from './headers/sps.js';

/** `capacity` is the size of the picture buffer, which includes the current picture. */
export function toolsOf(sps: Sps, capacity: number): Tools {
  const { logRange, dmvr, bdof, lmcs, sao, alf } = sps;
  const inter = capacity > 1 || sps.interLayerRefs;
  const allowed: [UnitTool, boolean][] = [
    [UnitTool.Plain, inter],
    [UnitTool.Dmvr, inter && dmvr],
    [UnitTool.DmvrBdof, inter && dmvr && bdof],
    [UnitTool.Bdof, inter && bdof],
    [UnitTool.Affine, inter && sps.affine],
    [UnitTool.Scaled, inter && sps.resampling],
    [UnitTool.Ibc, sps.maxIbcCandidates > 0],
  ];
  const units = allowed.filter(([, enabled]) => enabled).map(([tool]) => tool);
  return { codec: 'vvc', logRange, units, mixes: sps.act, palettes: sps.palette, lmcs, sao, alf, lossless: false };
}
