// The SEI messages for 360° and stereo video, from after their cancel and persistence flags (H.274, 8.6 and 8.15).

import { inRange, invalid } from '../base/errors.js';
import type { BitReader } from '../bitstream/bit-reader.js';
import {
  type CubeFace,
  cubeMap,
  type EquirectangularProjection,
  equirectangular,
  type Orientation,
  type Projection,
} from './projection.js';

export type Packing = Pick<Projection, 'stereo' | 'rightEyeFirst'>;

/** The part of the projected picture that a packed picture holds, if it is one upright region. */
export interface Regions {
  bounds: EquirectangularProjection['bounds'] | undefined;
}

const SIDES = ['front', 'back', 'top', 'bottom', 'right', 'left'] as const;
/** With gcmp_face_rotation 0, a face lies as it does in HEVC's cube map. */
const UNROTATED_TURNS = [0, 1, 3, 3, 0, 0];
const MAPPINGS = ['plain', 'equi-angular', 'parameterised'] as const;
const COLUMNS = [1, 2, 3, 6, 5, 1];
const ROWS = [6, 3, 2, 1, 1, 5];
const DEGREES = 180 / Math.PI;

export function parseEquirectangular(r: BitReader): Projection {
  if (!r.flag()) return equirectangular();
  r.skip(5);
  return equirectangular({ guardBands: { left: r.u(8), right: r.u(8) } });
}

function parseFace(r: BitReader, parameterised: boolean): CubeFace {
  const index = inRange(r.u(3), 0, 5, 'gcmp_face_index');
  const face: CubeFace = { side: SIDES[index], turns: (UNROTATED_TURNS[index] + r.u(2)) & 3 };
  const coefficient = (): number => (r.u(7) + 1) / 128;
  if (parameterised)
    face.curve = { u: coefficient(), uAffectedByV: r.flag(), v: coefficient(), vAffectedByU: r.flag() };
  return face;
}

export function parseGeneralisedCubeMap(r: BitReader): Projection {
  const packing = inRange(r.u(3), 0, 5, 'gcmp_packing_type');
  const mapping = MAPPINGS[inRange(r.u(2), 0, 2, 'gcmp_mapping_function_type')];
  const [columns, rows] = [COLUMNS[packing], ROWS[packing]];
  const listed = Array.from({ length: columns * rows }, () => parseFace(r, mapping === 'parameterised'));
  if (new Set(listed.map(({ side }) => side)).size < listed.length) invalid('a cube face is packed twice');
  // Two columns are listed one after the other.
  const faces = columns === 2 ? [0, 3, 1, 4, 2, 5].map((position) => listed[position]) : listed;
  if (!r.flag()) return cubeMap({ mapping, columns, rows, faces });
  r.skip(3);
  return cubeMap({ mapping, columns, rows, faces, guardBand: { exterior: r.flag(), samples: r.u(4) + 1 } });
}

/** The message turns about fixed axes (up, left, ahead), so its angles are not those of an `Orientation`. */
export function parseSphereRotation(r: BitReader): Orientation {
  r.skip(6);
  const angles = [180, 90, 180].map((limit) => inRange((r.u(32) | 0) / 65536, -limit, limit, 'a rotation') / DEGREES);
  const [sinA, sinB, sinC] = angles.map(Math.sin);
  const [cosA, cosB, cosC] = angles.map(Math.cos);
  // Where the picture's own axes end up, each as [ahead, left, up].
  const ahead = [cosB * cosA, cosC * sinA + sinC * sinB * cosA, sinC * sinA - cosC * sinB * cosA];
  const left = [-cosB * sinA, cosC * cosA - sinC * sinB * sinA, sinC * cosA + cosC * sinB * sinA];
  const level = Math.hypot(ahead[0], ahead[1]);
  const pitch = Math.atan2(ahead[2], level) * DEGREES;
  if (level < 1e-9) return { yaw: Math.atan2(left[0], left[1]) * DEGREES, pitch, roll: 0 };
  return { yaw: Math.atan2(-ahead[1], ahead[0]) * DEGREES, pitch, roll: Math.atan2(left[2], cosC * cosB) * DEGREES };
}

export function parseRegionWisePacking(r: BitReader): Regions {
  r.skip(6);
  const count = r.u(8);
  const [fullWidth, fullHeight, packedWidth, packedHeight] = [r.u(32), r.u(32), r.u(16), r.u(16)];
  r.skip(4);
  const transformed = r.u(3) !== 0;
  r.skip(1);
  const [width, height, top, left] = [r.u(32), r.u(32), r.u(32), r.u(32)];
  const fills = r.u(16) === packedWidth && r.u(16) === packedHeight;
  const inside = width > 0 && height > 0 && left + width <= fullWidth && top + height <= fullHeight;
  if (count !== 1 || transformed || !fills || !inside) return { bounds: undefined };
  const [right, bottom] = [1 - (left + width) / fullWidth, 1 - (top + height) / fullHeight];
  return { bounds: { left: left / fullWidth, right, top: top / fullHeight, bottom } };
}

/** From fp_arrangement_type up to the persistence flag. Eyes in alternate frames are shown as they come. */
export function parseFramePacking(r: BitReader): Packing {
  const type = r.u(7);
  const quincunx = r.flag();
  const rightEyeFirst = r.u(6) === 2;
  r.skip(6 + (quincunx || type === 5 ? 0 : 16) + 8);
  if (type !== 3 && type !== 4) return { stereo: 'mono' };
  return { stereo: type === 3 ? 'side-by-side' : 'top-bottom', ...(rightEyeFirst && { rightEyeFirst }) };
}
