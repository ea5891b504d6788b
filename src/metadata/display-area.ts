// Decides which part of a decoded picture is shown, where its container crops it, and at what size.

import type { Crop } from '../work/picture-work.js';

/** What a container says of cropping. */
export interface ContainerCrop {
  /** The size of picture that `displayArea` is meant for. */
  width?: number | undefined;
  height?: number | undefined;
  displayArea?: Crop | undefined;
}

/**
 * Gives nothing if the whole picture is shown. That includes a picture that the area was not meant for: one that the
 * stream has cropped already, or one after a change of size.
 */
export function displayAreaOf(
  { width, height }: { width: number; height: number },
  container: ContainerCrop,
): Crop | undefined {
  const area = container.displayArea;
  if (!area || width > (container.width ?? width) || height > (container.height ?? height)) return undefined;
  const fits = area.left >= 0 && area.top >= 0 && area.left + area.width <= width && area.top + area.height <= height;
  return fits && area.width > 0 && area.height > 0 && area.width * area.height < width * height ? area : undefined;
}

/** The size in square pixels of samples that are `stretch` times as wide as they are high. No side shrinks. */
export function displaySizeOf(
  width: number,
  height: number,
  stretch: number,
): { displayWidth: number; displayHeight: number } {
  return {
    displayWidth: Math.round(width * Math.max(stretch, 1)),
    displayHeight: Math.round(height / Math.min(stretch, 1)),
  };
}
