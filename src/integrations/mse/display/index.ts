// Shows the samples of a track in the place of a `<video>`'s own picture.
import type { SampleTrack } from '../samples.js';
import type { Display, DisplayOptions } from './options.js';

export type { Display, DisplayOptions, DisplaySettings } from './options.js';

export function showTrack(_element: HTMLVideoElement, _track: SampleTrack, _options: DisplayOptions): Display {
  return { view: { yaw: 0, pitch: 0, roll: 0, fov: 90 }, announce() {}, close() {} };
}
