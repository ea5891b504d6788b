// Reads the projection of 360° video as the Spherical Video specifications give it, in version 1 (XML) and version 2
// (boxes). MP4 and Matroska share them.

import { BitReader } from '../bitstream/bit-reader.js';
import {
  containerCubeMap,
  equirectangular,
  type Orientation,
  type Projection,
  type Stereo,
} from '../metadata/projection.js';

/** The only layout of a cube map that the specification defines. */
const CUBE_LAYOUT_3X2 = 0;

/** `data` is the content of an `equi` or `cbmp` box, from its version on. */
export function sphericalProjection(type: string, data: Uint8Array, rotation: Orientation): Projection {
  // Matroska may leave the content out, which means that every field is zero.
  const r = new BitReader(data.length >= 12 ? data : new Uint8Array(20));
  r.skip(32, 'version and flags');
  if (type === 'equi') {
    const fraction = (name: string): number => r.u(32, name) / 2 ** 32;
    const top = fraction('projection_bounds_top');
    const bottom = fraction('projection_bounds_bottom');
    const left = fraction('projection_bounds_left');
    const right = fraction('projection_bounds_right');
    return equirectangular({ rotation, bounds: { left, right, top, bottom } });
  }
  if (type === 'cbmp' && r.u(32, 'layout') === CUBE_LAYOUT_3X2) {
    return containerCubeMap({ rotation, padding: r.u(32, 'padding') });
  }
  return {
    type: 'other',
    name: type === 'mshp' ? 'mesh' : type === 'cbmp' ? 'cube map of an unknown layout' : type,
    stereo: 'mono',
  };
}

export function withStereo(
  projection: Projection | undefined,
  stereo: Stereo | undefined,
  rightEyeFirst = false,
): Projection | undefined {
  if (!stereo || stereo === 'mono') return projection;
  return { ...(projection ?? { type: 'flat' }), stereo, ...(rightEyeFirst && { rightEyeFirst }) };
}

/** Version 1: the XML of a `uuid` box. */
export function projectionOfXml(xml: string): Projection | undefined {
  const text = (name: string): string | undefined =>
    new RegExp(`<GSpherical:${name}>\\s*([^<\\s]*)`, 'i').exec(xml)?.[1].toLowerCase();
  if (text('Spherical') !== 'true') return undefined;
  const type = text('ProjectionType') ?? 'equirectangular';
  const margins = (...names: string[]): number[] => {
    const [whole, part, before] = names.map((name) => Number(text(name)));
    return part > 0 && before >= 0 && before + part <= whole ? [before / whole, 1 - (before + part) / whole] : [0, 0];
  };
  const [left, right] = margins('FullPanoWidthPixels', 'CroppedAreaImageWidthPixels', 'CroppedAreaLeftPixels');
  const [top, bottom] = margins('FullPanoHeightPixels', 'CroppedAreaImageHeightPixels', 'CroppedAreaTopPixels');
  const projection: Projection =
    type === 'equirectangular'
      ? equirectangular({ bounds: { left, right, top, bottom } })
      : { type: 'other', name: type, stereo: 'mono' };
  const stereo = text('StereoMode');
  return withStereo(
    projection,
    stereo === 'left-right' ? 'side-by-side' : stereo === 'top-bottom' ? stereo : undefined,
  );
}
