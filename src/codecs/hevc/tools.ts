// Says what the parameter sets allow in the terms of the work lists, so that a back end can prepare for it.
import { UnitTool } from '../../work/layouts/inter.js';
import type { Tools } from '../../work/tools.js';
import type { Layout } from './headers/layout.js';

/** HEVC's coefficients have 16 bits at every depth that Shadec decodes, so this logarithm of their range is fixed. */
const LOG_RANGE = 15;

/** `capacity` is the size of the picture buffers of all layers, which includes the current picture. */
export function toolsOf({ sps, pps }: Layout, capacity: number): Tools {
  return {
    codec: 'hevc',
    logRange: LOG_RANGE,
    units: capacity > 1 ? [UnitTool.Plain] : [],
    mixes: pps.crossComponent,
    palettes: false,
    lmcs: false,
    sao: sps.sao,
    alf: false,
    lossless: pps.lossless || sps.pcm?.unfiltered === true,
  };
}
