// Gives a frame of the browser's own decoder the shape of a picture.

import type { Colour } from '../../codecs/common/usability.js';
import type { AnyTrack } from '../../container/any-media.js';
import type { PictureMetadata } from '../../metadata/sei-state.js';
import { NativeDrawing } from '../../present/native-drawing.js';
import { nativeLookOf } from '../../present/native-frame.js';
import type { Picture } from './pictures.js';

export function pictureOf(
  frame: VideoFrame,
  track: AnyTrack,
  said: PictureMetadata,
  streamColour: Colour | undefined,
): Picture {
  const look = nativeLookOf(frame, {
    ...track,
    ...said,
    projection: said.projection ?? track.projection,
    streamColour,
  });
  const drawing = new NativeDrawing(frame, look);
  return {
    timestamp: frame.timestamp,
    duration: frame.duration,
    look,
    area: look.width * look.height,
    path: 'native',
    temporalId: 0,
    damaged: false,
    usesGpu: (options) => drawing.usesGpu(options),
    draw: (canvas, options) => drawing.draw(canvas, options),
    image: () => drawing.image(),
    close: () => frame.close(),
  };
}
