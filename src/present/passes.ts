// Splits a drawing into passes, one for each eye that it shows. Each pass is a scene, so the shader knows nothing of
// stereo.

import type { Crop } from '../work/picture-work.js';
import { eyeArea } from './geometry.js';
import { type DrawOptions, type Eye, type Look, STEREO_VIEWS } from './options.js';
import { buildScene, shownSize, type Target } from './scene.js';

export type Channels = 'all' | 'red' | 'cyan';

export interface Pass {
  /** The index of the picture that it reads. */
  source: number;
  scene: Float32Array<ArrayBuffer>;
  /** In the terms of the API that draws it: WebGL2 counts `top` from the bottom. */
  viewport: Crop;
  /** What it writes; all by default. */
  channels?: Channels;
  /** For WebGL2 alone: takes the corners of the scene, which are at ±1, to clip space. By default they fill the viewport. */
  matrix?: Float32Array;
}

/** A picture, and where it lies in its samples. */
export interface Layer {
  description: Look;
  crop: Crop;
}

export function checkStereoView({ stereoView }: DrawOptions): void {
  if (stereoView !== undefined && !STEREO_VIEWS.includes(stereoView))
    throw new TypeError(`stereoView must be one of ${STEREO_VIEWS.join(', ')}, not ${String(stereoView)}`);
}

function isPacked(look: Look, options: DrawOptions): boolean {
  const stereo = (options.projection ?? look.projection)?.stereo;
  return stereo === 'side-by-side' || stereo === 'top-bottom';
}

/** The size at which one picture is seen, or the eyes of it that `stereoView` asks for. */
export function naturalSize(look: Look, options: DrawOptions): [number, number] {
  if (!options.stereoView || !isPacked(look, options)) return shownSize(look);
  const whole = { left: 0, top: 0, width: look.displayWidth, height: look.displayHeight };
  const eye = eyeArea(whole, options.projection ?? look.projection);
  const [width, height] = shownSize({ ...look, displayWidth: eye.width, displayHeight: eye.height });
  return [options.stereoView === 'both' ? 2 * width : width, height];
}

/** `layers` is one picture, or one for each eye. With `rgb`, they are not Y′CbCr planes but R′G′B′. */
export function passesOf(layers: Layer[], target: Target, options: DrawOptions, rgb = false): Pass[] {
  const [{ description: base }] = layers;
  const layered = layers.length > 1;
  const packed = isPacked(base, options);
  const pass = (eye: Eye | undefined, channels: Channels = 'all', left = 0, width = target.width): Pass => {
    const source = layered && eye && eye !== (base.eye ?? 'left') ? 1 : 0;
    const { description, crop } = layers[source];
    const own = { ...options, eye: packed ? eye : undefined };
    const scene = buildScene(description, crop, { ...target, width }, own, rgb);
    return { source, scene, viewport: { left, top: 0, width, height: target.height }, channels };
  };
  const shown = layered || packed ? options.stereoView : undefined;
  if (shown === 'anaglyph') return [pass('left', 'red'), pass('right', 'cyan')];
  if (shown !== 'both') return [pass(shown)];
  const half = Math.ceil(target.width / 2);
  const halves = [pass('left', 'all', 0, half), pass('right', 'all', half, target.width - half)];
  return halves.filter(({ viewport }) => viewport.width);
}
