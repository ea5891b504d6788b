// This file makes a WebCodecs `VideoFrame` of a frame: from its planes if the browser has their format, and otherwise
// by drawing it.

import { copyPlanes } from '../backends/planes.js';
import type { Showable } from './options.js';
import { planarImage } from './planar.js';

export async function toVideoFrame(picture: Showable): Promise<VideoFrame> {
  if (typeof VideoFrame === 'undefined')
    throw new DOMException('there is no WebCodecs here: use planes() or draw()', 'NotSupportedError');
  const { description, backend, surface, crop } = picture;
  const { timestamp, duration, width, height, displayWidth, displayHeight, rotation, mirrored } = description;
  const common = { timestamp, duration: duration ?? undefined, displayWidth, displayHeight };
  const { data, format } = planarImage(
    description,
    await backend.read(surface, (stored) => copyPlanes(stored, surface, crop)),
  );
  const shown = description.displayArea ?? { left: 0, top: 0, width, height };
  const visibleRect = { x: shown.left, y: shown.top, width: shown.width, height: shown.height };
  const turned = rotation % 180 ? { displayWidth: displayHeight, displayHeight: displayWidth } : {};
  try {
    const { colorSpace } = description as { colorSpace?: VideoColorSpaceInit };
    const init = { ...common, format, codedWidth: width, codedHeight: height, visibleRect, colorSpace };
    const orients = 'rotation' in VideoFrame.prototype;
    return new VideoFrame(data, {
      ...init,
      ...(orients && { ...turned, rotation, flip: mirrored }),
    } as VideoFrameBufferInit);
  } catch {
    // The browser lacks the format or the colour space, or the visible part starts between chroma samples.
    const { withSpareCanvas } = await import('./index.js');
    const upright = { ...picture, description: { ...description, rotation: 0 as const, mirrored: false } };
    return withSpareCanvas(
      upright,
      shown.width,
      shown.height,
      { fit: 'fill' },
      (drawn) => new VideoFrame(drawn, common),
    );
  }
}
