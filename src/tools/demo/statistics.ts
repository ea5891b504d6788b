// Shows who decodes the demo's video, and the player's statistics while their switch is on.
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import { byId, video, withText } from './elements.js';
import { showParts } from './parts.js';

const PATHS = { native: 'Browser’s decoder', webgpu: 'WebGPU', cpu: 'CPU' };

export function showStatistics(): void {
  const { stats, videoWidth, videoHeight, activeProjection } = video;
  byId('path').hidden = !stats?.path;
  byId('stats').hidden = !stats?.path || !byId<HTMLInputElement>('overlay').checked;
  if (!stats?.path) return;
  byId('path').textContent = PATHS[stats.path];
  if (byId('stats').hidden) return;
  const layers = stats.maxTemporalId < MAX_TEMPORAL_ID ? `, layers 0–${stats.maxTemporalId}` : '';
  // The browser's own decoder has none of Shadec's stages.
  const stages = Object.entries(stats.stages).filter(([, ms]) => ms > 0);
  const rows = {
    Path: PATHS[stats.path],
    ...(stats.path === 'webgpu' && { Adapter: stats.detail }),
    Video: `${videoWidth}×${videoHeight}${activeProjection ? `, ${activeProjection.type}` : ''}`,
    'Frame rate': video.paused ? 'paused' : `${stats.frameRate} a second${layers}`,
    Decoded: `${Math.round(100 * stats.decodedShare)}% of the samples`,
    Dropped: `${stats.droppedFrames} of ${stats.droppedFrames + stats.presentedFrames}`,
    ...(stats.damagedFrames > 0 && { Damaged: `${stats.damagedFrames}` }),
    ...Object.fromEntries(stages.map(([stage, ms]) => [stage, `${ms.toFixed(1)} ms`])),
  };
  showParts(stats, videoWidth / videoHeight);
  byId('figures').replaceChildren(
    ...Object.entries(rows).flatMap(([name, value]) => [withText('dt', name), withText('dd', value)]),
  );
}
