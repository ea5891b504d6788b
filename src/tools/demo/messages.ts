// Tells the viewer of the demo what has gone wrong: a failure over the picture, and warnings in a list under it.
import { byId, video, withText } from './elements.js';

/** A damaged file can give a warning for each picture. */
const MOST_WARNINGS = 5;
/** How the decoder ends its notice of why it does not use WebGPU. That is a fact of the device, and no fault of a file. */
const FALLBACK = /decoding on the CPU$/;

const warnings = new Set<string>();

export function clearMessages(): void {
  warnings.clear();
  byId('warnings').replaceChildren();
  byId('fallback').textContent = '';
  byId('failure').hidden = true;
}

export function fail(reason: string): void {
  video.pause();
  byId('reason').textContent = reason;
  byId('failure').hidden = false;
  byId('failure').scrollIntoView({ block: 'nearest' });
}

/** Each warning is listed once for a source, though a seek or a loop may give it again. */
export function warn(message: string): void {
  if (warnings.has(message)) return;
  warnings.add(message);
  const lines = [...warnings].slice(-MOST_WARNINGS);
  if (warnings.size > MOST_WARNINGS) lines.unshift(`${warnings.size - MOST_WARNINGS} earlier, not shown`);
  byId('warnings').replaceChildren(...lines.map((line) => withText('li', line)));
}

export function watchMessages(): void {
  video.addEventListener('error', () => video.error && fail(video.error.message));
  video.addEventListener('notice', (event) => {
    const { message } = (event as CustomEvent<{ message: string }>).detail;
    if (FALLBACK.test(message)) byId('fallback').textContent = message;
    else warn(message);
  });
}
