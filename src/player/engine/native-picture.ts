// Gives a frame of the browser's own decoder the shape of a picture, and draws it.
import { unspecifiedUsability } from '../../codecs/common/usability.js';
import type { VideoTrack } from '../../container/media.js';
import { displayAreaOf } from '../../metadata/display-area.js';
import type { Projection } from '../../metadata/projection.js';
import { contextOf } from '../../present/contexts.js';
import type { Look } from '../../present/options.js';
import { buildScene } from '../../present/scene.js';
import { GlRenderer } from '../../present/webgl.js';
import type { Picture } from './pictures.js';

export function pictureOf(frame: VideoFrame, track: VideoTrack, projection: Projection | undefined): Picture {
  const { timestamp, duration, displayWidth: width, displayHeight: height } = frame;
  const { rotation, mirrored } = track;
  // The browser converts the colours, and applies the sample aspect ratio, so the container's crop is scaled to match.
  const samples = frame.visibleRect ?? { width, height };
  const area = displayAreaOf(samples, track);
  const [scaleX, scaleY] = [width / samples.width, height / samples.height];
  const displayArea = area && {
    left: Math.round(area.left * scaleX),
    top: Math.round(area.top * scaleY),
    width: Math.round(area.width * scaleX),
    height: Math.round(area.height * scaleY),
  };
  const look: Look = {
    displayArea,
    displayWidth: displayArea?.width ?? width,
    displayHeight: displayArea?.height ?? height,
    rotation,
    mirrored,
    projection,
    bitDepth: 8,
    chromaBitDepth: 8,
    chromaFormat: '4:4:4',
    colour: unspecifiedUsability().colour,
  };
  return {
    timestamp,
    duration,
    look,
    area: width * height,
    path: 'native',
    temporalId: 0,
    damaged: false,
    async draw(canvas, options) {
      const renderer = GlRenderer.of(contextOf(canvas, 'webgl2') as WebGL2RenderingContext);
      if (renderer.holds !== look) renderer.uploadImage(frame);
      renderer.holds = look;
      renderer.render(
        buildScene(
          look,
          { left: 0, top: 0, width, height },
          { width: canvas.width, height: canvas.height, extended: false },
          options,
          true,
        ),
      );
    },
    close: () => frame.close(),
  };
}
