// Makes the command that tells the worker how large to draw, and how.
import type { DrawOptions } from '../present/options.js';
import type { Command } from './protocol.js';

const MAX_CANVAS_SIDE = 4096;

/** `width` and `height` are in CSS pixels, each of which gets `density` pixels of the canvas along a side. */
export function lookAt(width: number, height: number, options: DrawOptions, density = devicePixelRatio): Command {
  const scale = Math.min(density, MAX_CANVAS_SIDE / Math.max(width, height));
  return {
    kind: 'look',
    width: Math.round(width * scale),
    height: Math.round(height * scale),
    options: { ...options, hdr: matchMedia('(dynamic-range: high)').matches },
  };
}
