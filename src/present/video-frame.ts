// This file makes a WebCodecs `VideoFrame` of a frame: from its planes if the browser can show them rightly, and
// otherwise by drawing it. docs/webcodecs.md has a table of the routes.

import { colorSpaceOf, MatrixCoefficients, UNSPECIFIED } from '../metadata/colour.js';
import type { FrameDescription } from '../metadata/description.js';
import { assumedMatrix, isHdr } from './colour.js';
import type { Showable } from './options.js';
import { nearestDepth, pixelFormatOf, planarImage } from './planar.js';

export { planarImage };

export async function toVideoFrame(picture: Showable): Promise<VideoFrame> {
  if (typeof VideoFrame === 'undefined')
    throw new DOMException('there is no WebCodecs here: use planes() or draw()', 'NotSupportedError');
  const { description } = picture;
  const { rotation, mirrored } = description;
  const unturned = (await fromPlanes(picture)) ?? (await fromDrawing(picture));
  if (!rotation && !mirrored) return unturned;
  try {
    if (!('rotation' in VideoFrame.prototype)) return turnPixels(unturned, description);
    // Browsers differ on whether a display size that is given with a rotation is the one before or after it. One that
    // follows from another frame is always right.
    return new VideoFrame(unturned, { rotation, flip: mirrored } as VideoFrameInit);
  } finally {
    unturned.close();
  }
}

function timesOf({ timestamp, duration }: FrameDescription): { timestamp: number; duration: number | undefined } {
  return { timestamp, duration: duration ?? undefined };
}

const knownFormats = new Map<string, boolean>();

/** The browser is asked with a tiny frame, so that no picture is packed in vain. */
function hasFormat(format: string): boolean {
  if (!knownFormats.has(format)) {
    try {
      const init = { format, codedWidth: 2, codedHeight: 2, timestamp: 0 };
      new VideoFrame(new Uint16Array(3 * 2 * 2), init as VideoFrameBufferInit).close();
      knownFormats.set(format, true);
    } catch {
      knownFormats.set(format, false);
    }
  }
  return knownFormats.get(format) === true;
}

/**
 * Every member is given, as `draw` assumes it, because Chromium ignores a colour space with a gap and browsers guess
 * differently. There is none if WebCodecs cannot say how the planes become R′G′B′.
 */
function wholeColorSpace(description: FrameDescription): VideoColorSpaceInit | undefined {
  const { colour, chromaFormat } = description;
  const stated =
    chromaFormat === '4:0:0' && colour.matrix === MatrixCoefficients.Identity ? UNSPECIFIED : colour.matrix;
  if (stated === MatrixCoefficients.YCgCo || stated === MatrixCoefficients.ICtCp) return undefined;
  if (stated === MatrixCoefficients.Identity && chromaFormat !== '4:4:4') return undefined;
  const { primaries, transfer, matrix, fullRange } = colorSpaceOf({ ...colour, matrix: stated });
  return {
    primaries: primaries ?? (isHdr(description) ? 'bt2020' : 'bt709'),
    transfer: transfer ?? 'bt709',
    matrix: matrix ?? colorSpaceOf({ ...colour, matrix: assumedMatrix(description) }).matrix,
    fullRange,
  } as VideoColorSpaceInit;
}

/** The frame before it is turned or mirrored, if the browser takes its planes. */
async function fromPlanes(picture: Showable): Promise<VideoFrame | undefined> {
  const { description } = picture;
  const { width, height, displayWidth, displayHeight } = description;
  // A drawing has 8 bits too, so SDR loses no more by rounding its planes. HDR must be tone-mapped.
  const depths = [nearestDepth(description), ...(isHdr(description) ? [] : [8 as const])];
  const depth = depths.find((each) => hasFormat(pixelFormatOf(description, each)));
  const colorSpace = wholeColorSpace(description);
  if (!depth || !colorSpace) return undefined;
  const { data, format } = await planarImage(picture, depth);
  const shown = description.displayArea ?? { left: 0, top: 0, width, height };
  try {
    return new VideoFrame(data, {
      ...timesOf(description),
      format,
      codedWidth: width,
      codedHeight: height,
      visibleRect: { x: shown.left, y: shown.top, width: shown.width, height: shown.height },
      displayWidth,
      displayHeight,
      colorSpace,
      transfer: [data.buffer],
    } as VideoFrameBufferInit);
  } catch {
    // The browser lacks the colour space, or the visible part starts between chroma samples.
    return undefined;
  }
}

/** The frame before it is turned or mirrored, in RGB. */
async function fromDrawing(picture: Showable): Promise<VideoFrame> {
  const { description } = picture;
  const { displayWidth, displayHeight } = description;
  const { width, height } = description.displayArea ?? description;
  const { draw } = await import('./index.js');
  const canvas = new OffscreenCanvas(width, height);
  // A 2D canvas keeps its picture, however long it is until it is read.
  canvas.getContext('2d', { alpha: false });
  await draw({ ...picture, description: { ...description, rotation: 0, mirrored: false } }, canvas, { fit: 'fill' });
  return new VideoFrame(canvas, { ...timesOf(description), displayWidth, displayHeight });
}

/** For a browser whose frames have no orientation. As in WebCodecs, the picture is turned first and then mirrored. */
function turnPixels(unturned: VideoFrame, description: FrameDescription): VideoFrame {
  const { rotation, mirrored, displayWidth: width, displayHeight: height } = description;
  const canvas = rotation % 180 ? new OffscreenCanvas(height, width) : new OffscreenCanvas(width, height);
  const context = canvas.getContext('2d', { alpha: false }) as OffscreenCanvasRenderingContext2D;
  context.translate(canvas.width / 2, canvas.height / 2);
  context.scale(mirrored ? -1 : 1, 1);
  context.rotate((rotation * Math.PI) / 180);
  context.drawImage(unturned, -width / 2, -height / 2, width, height);
  return new VideoFrame(canvas, timesOf(description));
}
