// Decides how large the canvas is drawn, so that CSS can fit it into the element's box as it would fit the video.
import type { Size } from './description.js';

/** A transform that enlarges by less than this beyond a whole factor gets no more pixels for it. */
const SLACK = 0.1;

export interface Fitting extends Size {
  /** The canvas's `object-fit`. */
  objectFit: string;
  /** Pixels of the canvas along one CSS pixel. */
  density: number;
}

/** `natural` is absent for a 360° view, which fills the box. */
export function fitInto(element: HTMLVideoElement, natural: Size | undefined): Fitting {
  const style = getComputedStyle(element);
  const padding = (side: string): number => Number.parseFloat(style.getPropertyValue(`padding-${side}`)) || 0;
  const width = element.clientWidth - padding('left') - padding('right');
  const height = element.clientHeight - padding('top') - padding('bottom');
  const seen = element.getBoundingClientRect();
  const enlargement = Math.max(seen.width, seen.height) / Math.max(element.offsetWidth, element.offsetHeight, 1);
  const density = devicePixelRatio * Math.max(1, Math.ceil(enlargement - SLACK));
  const { objectFit } = style;
  if (!natural || objectFit === 'fill') return { width, height, objectFit: 'fill', density };
  const scales = [width / natural.width, height / natural.height];
  const scale = objectFit === 'cover' ? Math.max(...scales) : Math.min(...scales);
  if (objectFit === 'none' || (objectFit === 'scale-down' && scale >= 1))
    return { ...natural, objectFit: 'none', density: 1 };
  const fitted = { width: natural.width * scale, height: natural.height * scale };
  return { ...fitted, objectFit: objectFit === 'cover' ? 'cover' : 'contain', density };
}
