// Describes how a 360° or stereo picture maps to what the viewer sees, in one form for SEI messages, MP4 and Matroska.

/** How two eyes share a picture. */
export type Stereo = 'mono' | 'top-bottom' | 'side-by-side';

/** In degrees, applied in this order: turn to the right, tilt up, lean clockwise. */
export interface Orientation {
  yaw: number;
  pitch: number;
  roll: number;
}

interface Views {
  stereo: Stereo;
  /** The left eye's picture is the bottom or right half. */
  rightEyeFirst?: boolean;
}

/** An ordinary picture. */
export interface FlatProjection extends Views {
  type: 'flat';
}

export interface EquirectangularProjection extends Views {
  type: 'equirectangular';
  /** Where the centre of the whole projection lies, for a viewer who looks ahead. */
  rotation: Orientation;
  /** The fraction of the whole projection that is missing at each side: 0.25 left and right for 180° video. */
  bounds: { left: number; right: number; top: number; bottom: number };
  /** Luma samples at each side of an eye's picture that repeat the other side. */
  guardBands: { left: number; right: number };
}

export interface CubeFace {
  side: 'front' | 'back' | 'top' | 'bottom' | 'right' | 'left';
  /** Clockwise quarter turns from upright: as seen on turning the head, or on tilting it up or down from the front. */
  turns: number;
  /** For the parameterised mapping: the coefficients across and down the face as it is packed (H.274, 8.15). */
  curve?: { u: number; uAffectedByV: boolean; v: number; vAffectedByU: boolean };
}

export interface CubeMapProjection extends Views {
  type: 'cubemap';
  /** Where the centre of the front face lies, for a viewer who looks ahead. */
  rotation: Orientation;
  mapping: 'plain' | 'equi-angular' | 'parameterised';
  columns: number;
  rows: number;
  /** Row by row. Five are a hemisphere: a whole face in the middle, and the halves that adjoin it. */
  faces: CubeFace[];
  /** Luma samples at every edge of every face that are not part of it. */
  padding: number;
  /** Luma samples at each side of the break between two runs of faces; if `exterior`, also around the picture. */
  guardBand: { samples: number; exterior: boolean };
}

/** A projection that Shadec shows flat. */
export interface OtherProjection extends Views {
  type: 'other';
  /** Such as 'mesh' or 'fisheye'. It may come from a file, so treat it as text. */
  name: string;
}

/** How a picture maps to what the viewer sees. It is plain data. */
export type Projection = FlatProjection | EquirectangularProjection | CubeMapProjection | OtherProjection;

/** By default this is the whole sphere, for one eye. `details` replaces any part of that. */
export function equirectangular(details: Partial<EquirectangularProjection> = {}): EquirectangularProjection {
  return {
    type: 'equirectangular',
    stereo: 'mono',
    rotation: { yaw: 0, pitch: 0, roll: 0 },
    bounds: { left: 0, right: 0, top: 0, bottom: 0 },
    guardBands: { left: 0, right: 0 },
    ...details,
  };
}

/** By default this has the layout of HEVC's cube map SEI message, which most equi-angular video shares. */
export function cubeMap(details: Partial<CubeMapProjection> = {}): CubeMapProjection {
  return {
    type: 'cubemap',
    stereo: 'mono',
    rotation: { yaw: 0, pitch: 0, roll: 0 },
    mapping: 'plain',
    columns: 3,
    rows: 2,
    faces: [
      { side: 'left', turns: 0 },
      { side: 'front', turns: 0 },
      { side: 'right', turns: 0 },
      { side: 'bottom', turns: 3 },
      { side: 'back', turns: 1 },
      { side: 'top', turns: 3 },
    ],
    padding: 0,
    guardBand: { samples: 0, exterior: false },
    ...details,
  };
}

/** Layout 0 of MP4's `cbmp` box and of Matroska's cube map projection. */
export function containerCubeMap(details: Partial<CubeMapProjection> = {}): CubeMapProjection {
  const faces: CubeFace[] = [
    { side: 'right', turns: 0 },
    { side: 'left', turns: 0 },
    { side: 'top', turns: 2 },
    { side: 'bottom', turns: 2 },
    { side: 'front', turns: 0 },
    { side: 'back', turns: 0 },
  ];
  return cubeMap({ faces, ...details });
}
