// Places a region in a picture, and describes the frame that results.
import type { PictureStart } from '../../codecs/common/sink.js';
import type { FrameDescription } from '../../metadata/description.js';
import { displaySizeOf } from '../../metadata/display-area.js';
import { uncropped } from '../../present/rectangles.js';
import type { Area } from '../../work/area.js';
import { ChromaFormat, type Crop, chromaShifts } from '../../work/picture-work.js';
import type { Region } from '../options.js';

export class RegionError extends RangeError {}

export function isList(region: Region): region is readonly Crop[] {
  return Array.isArray(region);
}

/** The part of a rectangle that lies in another, counted from that one's corner. */
function clip({ left, top, width, height }: Crop, bounds: Crop): Crop[] {
  const x = Math.max(left - bounds.left, 0);
  const y = Math.max(top - bounds.top, 0);
  const right = Math.min(left + width - bounds.left, bounds.width);
  const bottom = Math.min(top + height - bounds.top, bounds.height);
  return right > x && bottom > y ? [{ left: x, top: y, width: right - x, height: bottom - y }] : [];
}

/** The region's rectangles in the uncropped picture: widened to whole chroma samples, and cut to the cropped one. */
export function place(region: Region, { crop, format }: PictureStart): Crop[] {
  const [shiftX, shiftY] = format.chromaFormat === ChromaFormat.Monochrome ? [0, 0] : chromaShifts(format.chromaFormat);
  const rectangles = (isList(region) ? region : [region]).flatMap((rectangle) => {
    const left = rectangle.left & ~shiftX;
    const top = rectangle.top & ~shiftY;
    const width = (rectangle.left + rectangle.width - left + shiftX) & ~shiftX;
    const height = (rectangle.top + rectangle.height - top + shiftY) & ~shiftY;
    return clip({ left, top, width, height }, { ...crop, left: 0, top: 0 });
  });
  return uncropped(rectangles, crop);
}

/** The area as rectangles of the cropped picture. */
export function validRectangles(area: Area, { crop }: PictureStart): Crop[] {
  return area.rectangles().flatMap((rectangle) => clip(rectangle, crop));
}

/** The frame that is one rectangle of a picture. It is no longer the sphere, or the area, that the picture was. */
export function cropTo(
  region: Crop,
  start: PictureStart,
  whole: FrameDescription,
): { crop: Crop; description: FrameDescription } {
  const [crop] = place(region, start);
  if (!crop) {
    const size = `${whole.width}×${whole.height}`;
    throw new RegionError(`the region starts at ${region.left},${region.top}, outside the picture of ${size}`);
  }
  const { width, height } = crop;
  const [across, down] = whole.sampleAspectRatio ?? [1, 1];
  const description = {
    ...whole,
    width,
    height,
    region: clip(crop, start.crop)[0],
    displayArea: undefined,
    projection: undefined,
    ...displaySizeOf(width, whole.field ? 2 * height : height, across / down),
  };
  return { crop, description };
}
