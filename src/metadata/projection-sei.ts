// Parses the SEI messages for 360° and stereo video (H.274, 8.6 and 8.15), from after their cancel and persistence
// flags. The names are those of H.274; H.265 has most of them without the prefixes fp_ and rwp_.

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

/** fp_arrangement_type */
const enum FramePacking {
  SideBySide = 3,
  TopBottom = 4,
  AlternateFrames = 5,
}

/** The fp_content_interpretation_type by which frame 0 is the right eye's. */
const RIGHT_EYE_FIRST = 2;
/** The rwp_transform_type of a region that is neither turned nor mirrored. */
const NO_TRANSFORM = 0;

/** By gcmp_face_index. */
const SIDES = ['front', 'back', 'top', 'bottom', 'right', 'left'] as const;
/** By gcmp_face_index. With gcmp_face_rotation 0, a face lies as it does in HEVC's cube map. */
const UNROTATED_TURNS = [0, 1, 3, 3, 0, 0];
/** By gcmp_mapping_function_type. */
const MAPPINGS = ['plain', 'equi-angular', 'parameterised'] as const;
/** By gcmp_packing_type. The last two, with five faces, are hemispheres. */
const GRIDS = [
  { columns: 1, rows: 6 },
  { columns: 2, rows: 3 },
  { columns: 3, rows: 2 },
  { columns: 6, rows: 1 },
  { columns: 5, rows: 1 },
  { columns: 1, rows: 5 },
];
const DEGREES = 180 / Math.PI;

export function parseEquirectangular(r: BitReader): Projection {
  if (!r.flag('erp_guard_band_flag')) return equirectangular();
  r.skip(2, 'erp_reserved_zero_2bits');
  r.skip(3, 'erp_guard_band_type');
  const guardBands = { left: r.u(8, 'erp_left_guard_band_width'), right: r.u(8, 'erp_right_guard_band_width') };
  return equirectangular({ guardBands });
}

/** Reads an element whose value is an index into `table`. */
function readIndex(r: BitReader, bits: number, name: string, table: readonly unknown[]): number {
  return inRange(r.u(bits, name), 0, table.length - 1, name);
}

function parseFace(r: BitReader, parameterised: boolean): CubeFace {
  const index = readIndex(r, 3, 'gcmp_face_index', SIDES);
  const face: CubeFace = { side: SIDES[index], turns: (UNROTATED_TURNS[index] + r.u(2, 'gcmp_face_rotation')) & 3 };
  const coefficient = (name: string): number => (r.u(7, name) + 1) / 128;
  if (parameterised) {
    face.curve = {
      u: coefficient('gcmp_function_coeff_u'),
      uAffectedByV: r.flag('gcmp_function_u_affected_by_v_flag'),
      v: coefficient('gcmp_function_coeff_v'),
      vAffectedByU: r.flag('gcmp_function_v_affected_by_u_flag'),
    };
  }
  return face;
}

export function parseGeneralisedCubeMap(r: BitReader): Projection {
  const { columns, rows } = GRIDS[readIndex(r, 3, 'gcmp_packing_type', GRIDS)];
  const mapping = MAPPINGS[readIndex(r, 2, 'gcmp_mapping_function_type', MAPPINGS)];
  const listed = Array.from({ length: columns * rows }, () => parseFace(r, mapping === 'parameterised'));
  if (new Set(listed.map(({ side }) => side)).size < listed.length) invalid('a cube face is packed twice');
  // The message lists a grid of two columns column by column, and `faces` goes row by row.
  const faces = columns === 2 ? [0, 3, 1, 4, 2, 5].map((position) => listed[position]) : listed;
  if (!r.flag('gcmp_guard_band_flag')) return cubeMap({ mapping, columns, rows, faces });
  r.skip(3, 'gcmp_guard_band_type');
  const exterior = r.flag('gcmp_guard_band_boundary_exterior_flag');
  const samples = r.u(4, 'gcmp_guard_band_samples_minus1') + 1;
  return cubeMap({ mapping, columns, rows, faces, guardBand: { exterior, samples } });
}

/** The message turns about fixed axes (up, left, ahead), so its angles are not those of an `Orientation`. */
export function parseSphereRotation(r: BitReader): Orientation {
  r.skip(6, 'sphere_rotation_reserved_zero_6bits');
  // Each angle is signed, in units of 2⁻¹⁶ degrees.
  const radians = (name: string, limit: number): number =>
    inRange((r.u(32, name) | 0) / 65536, -limit, limit, name) / DEGREES;
  const angles = [radians('yaw_rotation', 180), radians('pitch_rotation', 90), radians('roll_rotation', 180)];
  const [sinA, sinB, sinC] = angles.map(Math.sin);
  const [cosA, cosB, cosC] = angles.map(Math.cos);
  // Where the picture's own axes end up, each as [ahead, left, up].
  const ahead = [cosB * cosA, cosC * sinA + sinC * sinB * cosA, sinC * sinA - cosC * sinB * cosA];
  const left = [-cosB * sinA, cosC * cosA - sinC * sinB * sinA, sinC * cosA + cosC * sinB * sinA];
  const level = Math.hypot(ahead[0], ahead[1]);
  const pitch = Math.atan2(ahead[2], level) * DEGREES;
  // Looking straight up or down, yaw and roll turn about the same axis, so the yaw takes all of the turn.
  if (level < 1e-9) return { yaw: Math.atan2(left[0], left[1]) * DEGREES, pitch, roll: 0 };
  return { yaw: Math.atan2(-ahead[1], ahead[0]) * DEGREES, pitch, roll: Math.atan2(left[2], cosC * cosB) * DEGREES };
}

/** Only the first region is read, since a picture of several is shown flat. */
export function parseRegionWisePacking(r: BitReader): Regions {
  r.skip(1, 'rwp_constituent_picture_matching_flag');
  r.skip(5, 'rwp_reserved_zero_5bits');
  const count = r.u(8, 'rwp_num_packed_regions');
  const fullWidth = r.u(32, 'rwp_proj_picture_width');
  const fullHeight = r.u(32, 'rwp_proj_picture_height');
  const packedWidth = r.u(16, 'rwp_packed_picture_width');
  const packedHeight = r.u(16, 'rwp_packed_picture_height');
  r.skip(4, 'rwp_reserved_zero_4bits');
  const transformed = r.u(3, 'rwp_transform_type') !== NO_TRANSFORM;
  r.skip(1, 'rwp_guard_band_flag');
  const width = r.u(32, 'rwp_proj_region_width');
  const height = r.u(32, 'rwp_proj_region_height');
  const top = r.u(32, 'rwp_proj_region_top');
  const left = r.u(32, 'rwp_proj_region_left');
  const fills =
    r.u(16, 'rwp_packed_region_width') === packedWidth && r.u(16, 'rwp_packed_region_height') === packedHeight;
  const inside = width > 0 && height > 0 && left + width <= fullWidth && top + height <= fullHeight;
  if (count !== 1 || transformed || !fills || !inside) return { bounds: undefined };
  const [right, bottom] = [1 - (left + width) / fullWidth, 1 - (top + height) / fullHeight];
  return { bounds: { left: left / fullWidth, right, top: top / fullHeight, bottom } };
}

/** Reads from fp_arrangement_type up to the persistence flag. Eyes in alternate frames are shown as they come. */
export function parseFramePacking(r: BitReader): Packing {
  const type = r.u(7, 'fp_arrangement_type'); // H.265: frame_packing_arrangement_type
  const quincunx = r.flag('fp_quincunx_sampling_flag');
  const rightEyeFirst = r.u(6, 'fp_content_interpretation_type') === RIGHT_EYE_FIRST;
  r.skip(1, 'fp_spatial_flipping_flag');
  r.skip(1, 'fp_frame0_flipped_flag');
  r.skip(1, 'fp_field_views_flag');
  r.skip(1, 'fp_current_frame_is_frame0_flag');
  r.skip(1, 'fp_frame0_self_contained_flag');
  r.skip(1, 'fp_frame1_self_contained_flag');
  if (!quincunx && type !== FramePacking.AlternateFrames) {
    r.skip(4, 'fp_frame0_grid_position_x');
    r.skip(4, 'fp_frame0_grid_position_y');
    r.skip(4, 'fp_frame1_grid_position_x');
    r.skip(4, 'fp_frame1_grid_position_y');
  }
  r.skip(8, 'fp_arrangement_reserved_byte'); // H.265: frame_packing_arrangement_reserved_byte
  if (type !== FramePacking.SideBySide && type !== FramePacking.TopBottom) return { stereo: 'mono' };
  const stereo = type === FramePacking.SideBySide ? 'side-by-side' : 'top-bottom';
  return { stereo, ...(rightEyeFirst && { rightEyeFirst }) };
}
