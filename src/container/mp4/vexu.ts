// Reads Apple's video extended usage box (vexu), which gives the eyes and the projection of spatial and immersive video.

import { equirectangular, type Projection, type Stereo } from '../../metadata/projection.js';
import { withStereo } from '../spherical.js';
import { FullBox, findBox, textAt } from './boxes.js';

/** The flags of `stri`. */
const enum StereoView {
  HasLeft = 1,
  HasRight = 2,
  Reversed = 8,
}

/** hero_eye_indicator: the eye to show alone, which is the one in the base layer. */
const HERO_EYES: Record<number, 'left' | 'right' | undefined> = { 1: 'left', 2: 'right' };

/** By view_packing_kind. */
const PACKINGS: Record<string, Stereo | undefined> = { side: 'side-by-side', over: 'top-bottom' };

/** By projection_kind, those that take a lens's own parameters. */
const LENS_NAMES: Record<string, string | undefined> = { fish: 'fisheye', prim: 'parametric immersive' };

export interface ExtendedUsage {
  projection: Projection | undefined;
  /** It is absent unless there are two eyes that do not share a picture. */
  baseEye: 'left' | 'right' | undefined;
}

function projectionOfKind(kind: string): Projection | undefined {
  if (kind === 'equi') return equirectangular();
  if (kind === 'hequ') return equirectangular({ bounds: { left: 0.25, right: 0.25, top: 0, bottom: 0 } });
  return kind === 'rect' || !kind ? undefined : { type: 'other', name: LENS_NAMES[kind] ?? kind, stereo: 'mono' };
}

/** `stated` is the projection that other boxes give. It is kept, since those can also turn and crop the sphere. */
export function readExtendedUsage(vexu: Uint8Array | undefined, stated: Projection | undefined): ExtendedUsage {
  const field = (...path: string[]): Uint8Array =>
    findBox(vexu, ...path)?.subarray(FullBox.Fields) ?? new Uint8Array(0);
  const [flags = 0] = field('eyes', 'stri');
  const reversed = (flags & StereoView.Reversed) !== 0;
  const packing = PACKINGS[textAt(field('pack', 'pkin'), 0)];
  const own = projectionOfKind(textAt(field('proj', 'prji'), 0));
  const shape = stated && stated.type !== 'flat' ? stated : (own ?? stated);
  const packed = stated && stated.stereo !== 'mono';
  const layered = flags & StereoView.HasLeft && flags & StereoView.HasRight && !packed && !packing;
  return {
    projection: packed ? withStereo(shape, stated.stereo, stated.rightEyeFirst) : withStereo(shape, packing, reversed),
    baseEye: layered ? (HERO_EYES[field('eyes', 'hero')[0]] ?? (reversed ? 'right' : 'left')) : undefined,
  };
}
