// Defines what passes between the worker and the page while a headset shows the video. It has a port of its own, on
// which the worker sends deliveries, and the page answers with the number of those that it has dealt with.
import type { Image } from '../../present/gl-textures.js';
import type { Look } from '../../present/options.js';

/** The worker's end of the port, and the most pixels along a side that a texture on the page may have. */
export interface HeadsetLink {
  port: MessagePort;
  maxSide: number;
}

/** A whole picture as it is packed, neither turned nor mirrored. Its source is transferred, and must be closed. */
export interface Layer extends Image {
  source: ImageBitmap | VideoFrame;
}

export interface Delivery {
  look: Look;
  /** One, or the left eye's and the right eye's. */
  layers: Layer[];
}

/** `null` is the last message. */
export type FromSender = Delivery | null;

export function closeLayers(layers: Layer[]): void {
  for (const { source } of layers) source.close();
}
