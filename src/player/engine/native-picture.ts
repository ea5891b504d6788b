// Gives a frame of the browser's own decoder the shape of a picture.
import type { AnyTrack } from '../../container/any-media.js';
import type { Projection } from '../../metadata/projection.js';
import { NativeDrawing } from '../../present/native-drawing.js';
import { nativeLookOf } from '../../present/native-frame.js';
import type { Picture } from './pictures.js';

export function pictureOf(frame: VideoFrame, track: AnyTrack, projection: Projection | undefined): Picture {
  const look = nativeLookOf(frame, { ...track, projection });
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
    close: () => frame.close(),
  };
}
