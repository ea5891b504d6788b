// Makes the command that tells the worker how large to draw, and how.
import type { DrawOptions } from '../present/options.js';
import type { Command } from './protocol.js';

const MAX_CANVAS_SIDE = 4096;

/**
 * `width` and `height` are in CSS pixels, each of which gets `density` pixels of the canvas along a side. With
 * `whole`, the parts that are out of view are decoded too.
 */
export function lookCommand(
  width: number,
  height: number,
  options: DrawOptions,
  whole: boolean,
  density = devicePixelRatio,
): Extract<Command, { kind: 'look' }> {
  const scale = Math.min(density, MAX_CANVAS_SIDE / Math.max(width, height));
  return {
    kind: 'look',
    width: Math.round(width * scale),
    height: Math.round(height * scale),
    whole,
    options: { ...options, hdr: matchMedia('(dynamic-range: high)').matches },
  };
}
