// These types say how a caller wants a frame drawn, and what drawing needs to know of the frame.

import type { Backend, Surface } from '../backends/backend.js';
import type { FrameDescription } from '../metadata/description.js';
import type { Projection } from '../metadata/projection.js';
import type { Crop } from '../work/picture-work.js';

export type Canvas = HTMLCanvasElement | OffscreenCanvas;

/** Where a viewer of 360° video looks, in degrees. */
export interface View {
  /** To the right. */
  yaw?: number;
  /** Upwards. */
  pitch?: number;
  /** Leaning clockwise. */
  roll?: number;
  /** The field of view along the longer side. 90 by default. */
  fov?: number;
}

export type Eye = 'left' | 'right';

export const STEREO_VIEWS = ['left', 'right', 'both', 'anaglyph'] as const;

export interface DrawOptions {
  /** As CSS `object-fit`; `contain` by default. */
  fit?: 'contain' | 'cover' | 'fill';
  /** Shows one eye's view of 360° video. Without it, the picture is drawn as it is packed. */
  view?: View;
  /** Shows one eye of stereo video, both side by side, or a red-cyan anaglyph. Mono video ignores it. */
  stereoView?: 'left' | 'right' | 'both' | 'anaglyph';
  /** In place of the frame's own. */
  projection?: Projection;
  /** Draws PQ and HLG brighter than white, where the canvas can. Otherwise they are tone-mapped. */
  hdr?: boolean;
  /** @internal Leaves out the rotation and the mirroring, for a picture that is to be drawn again with them. */
  unturned?: boolean;
}

export interface TextureOptions extends Pick<DrawOptions, 'view' | 'stereoView' | 'projection'> {
  /** The default is the frame's display size, turned by its rotation. If only one is given, the other follows. */
  width?: number;
  height?: number;
  /** `rgba8unorm` by default. Values are sRGB-encoded; in `rgba16float`, HDR goes beyond 0 to 1. */
  format?: 'rgba8unorm' | 'bgra8unorm' | 'rgb10a2unorm' | 'rgba16float';
  /** A texture of the frame's device with `RENDER_ATTACHMENT` usage, to fill in place of a new one. */
  target?: GPUTexture;
}

/** What drawing needs to know of a picture, whoever decoded it. */
export type Look = Pick<
  FrameDescription,
  | 'displayWidth'
  | 'displayHeight'
  | 'bitDepth'
  | 'chromaBitDepth'
  | 'chromaFormat'
  | 'colour'
  | 'rotation'
  | 'mirrored'
  | 'projection'
> &
  Partial<Pick<FrameDescription, 'contentLight' | 'masteringDisplay' | 'field' | 'displayArea' | 'eye'>>;

/** A frame's samples, which are held for the length of a call. */
export interface Showable {
  description: FrameDescription;
  backend: Backend;
  surface: Surface;
  crop: Crop;
  device: GPUDevice | undefined;
}
