// Finds from a track's first NAL units whether it is MV-HEVC with a layer for each eye, so that a player knows it before
// it decodes.

import { rbspOf } from '../bitstream/annex-b.js';
import type { CodedConfig } from '../bitstream/any-codec.js';
import { describeNal, type NalRole } from '../bitstream/nal.js';
import { allViewsOf, eyeOf, findEyeViews } from '../codecs/hevc/headers/views.js';
import { parseVps } from '../codecs/hevc/headers/vps.js';
import type { VideoDescription } from './media.js';

type Views = Pick<VideoDescription, 'layeredStereo' | 'baseEye'>;

/** Whether the unit is an SEI of HEVC that tells the eyes. A decoder needs it as it needs a parameter set. */
export function tellsEyes(codec: string | undefined, unit: Uint8Array): boolean {
  return (
    codec === 'hevc' && describeNal(codec, unit)?.role === 'prefix-sei' && findEyeViews(rbspOf(unit)) !== undefined
  );
}

/** `stated` is the base view's eye as the container has it. The stream's own word counts for more. */
export function viewsOf(config: CodedConfig | undefined, stated?: Views['baseEye']): Views {
  if (config?.codec !== 'hevc') return {};
  const payloads = (role: NalRole): Uint8Array[] =>
    config.parameterSets.filter((unit) => describeNal('hevc', unit)?.role === role).map(rbspOf);
  try {
    const [rbsp] = payloads('vps');
    const vps = rbsp && parseVps(rbsp);
    const views = vps ? allViewsOf(vps) : [];
    if (!vps || views.length !== 2) return {};
    const eyes = payloads('prefix-sei').map(findEyeViews).find(Boolean);
    return { layeredStereo: true, baseEye: eyeOf(vps, views, eyes, 0) ?? stated ?? 'left' };
  } catch {
    // The base layer does not need the VPS, and a decoder that is asked for more reports the fault.
    return {};
  }
}
