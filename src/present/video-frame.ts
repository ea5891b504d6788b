// This file makes a WebCodecs `VideoFrame` of a frame: from its planes if the browser has their format, and otherwise
// by drawing it.

import { copyPlanes } from '../backends/planes.js';
import { colorSpaceOf, UNSPECIFIED } from '../metadata/colour.js';
import { assumedMatrix, isHdr } from './colour.js';
import type { Showable } from './options.js';
import { planarImage } from './planar.js';

export async function toVideoFrame(picture: Showable): Promise<VideoFrame> {
  if (typeof VideoFrame === 'undefined')
    throw new DOMException('there is no WebCodecs here: use planes() or draw()', 'NotSupportedError');
  const { rotation, mirrored } = picture.description;
  const unturned = await asStored(picture);
  if (!rotation && !mirrored) return unturned;
  // Browsers differ on whether a display size that is given with a rotation is the one before or after it. One that
  // follows from another frame is always right.
  try {
    return new VideoFrame(unturned, { rotation, flip: mirrored } as VideoFrameInit);
  } finally {
    unturned.close();
  }
}

/** The frame before it is turned or mirrored. */
async function asStored(picture: Showable): Promise<VideoFrame> {
  const { description, backend, surface, crop } = picture;
  const { timestamp, duration, width, height, displayWidth, displayHeight, colour } = description;
  const common = { timestamp, duration: duration ?? undefined, displayWidth, displayHeight };
  const { data, format } = planarImage(
    description,
    await backend.read(surface, (stored) => copyPlanes(stored, surface, crop)),
  );
  const shown = description.displayArea ?? { left: 0, top: 0, width, height };
  const visibleRect = { x: shown.left, y: shown.top, width: shown.width, height: shown.height };
  const matrix = colour.matrix === UNSPECIFIED && isHdr(description) ? assumedMatrix(description) : colour.matrix;
  const colorSpace = colorSpaceOf({ ...colour, matrix });
  try {
    const init = { ...common, format, codedWidth: width, codedHeight: height, visibleRect, colorSpace };
    return new VideoFrame(data, init as VideoFrameBufferInit);
  } catch {
    // The browser lacks the format or the colour space, or the visible part starts between chroma samples.
    const { draw } = await import('./index.js');
    const canvas = new OffscreenCanvas(shown.width, shown.height);
    // A 2D canvas keeps its picture, however long it is until it is read.
    canvas.getContext('2d', { alpha: false });
    await draw({ ...picture, description: { ...description, rotation: 0, mirrored: false } }, canvas, { fit: 'fill' });
    return new VideoFrame(canvas, common);
  }
}
