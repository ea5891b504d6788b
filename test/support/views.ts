// Decodes all layers of a source on the CPU back end, with their hashes checked, and keeps what each frame says.
import { decode } from '../../dist/api/index.js';
import { md5 } from './run-cli.js';

export async function layersOf(source, options = {}) {
  const [frames, damage, warnings] = [[], [], []];
  const listeners = { onDamage: ({ message }) => damage.push(message), onWarning: (message) => warnings.push(message) };
  const settings = { backend: 'cpu', workers: 0, allLayers: true, verify: true, ...listeners, ...options };
  for await (const frame of decode(source, settings)) {
    const planes = (await frame.planes()).map(({ samples }) => samples);
    frame.close();
    frames.push({ ...frame, planes, md5: md5(Buffer.concat(planes)) });
  }
  return { frames, damage, warnings };
}

export const md5sOf = (frames, layer) => frames.filter(({ layerId }) => layerId === layer).map(({ md5 }) => md5);
