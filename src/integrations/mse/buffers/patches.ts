// Passes the calls on a SourceBuffer to its shadow. One without a shadow is left to the browser.
import { sourcePrototype } from '../elements.js';
import { native, patch, sharedPatches } from '../patching.js';
import type { Setting, ShadowBuffer } from './shadow.js';

export const shadows = new WeakMap<SourceBuffer, ShadowBuffer>();

const SETTINGS: Setting[] = ['timestampOffset', 'mode', 'appendWindowStart', 'appendWindowEnd'];

/** Call it before the page has the buffer, so that a shadow hears its events first even if it comes later. */
export function listenTo(buffer: SourceBuffer): void {
  const hear = (event: Event): void => {
    if (event.isTrusted) shadows.get(buffer)?.hear(event);
  };
  for (const type of ['updatestart', 'update', 'abort', 'error', 'updateend'])
    buffer.addEventListener(type, hear, { capture: true });
}

/** The buffer may be another frame's, so `instanceof` cannot tell. */
function bytesOf(data: BufferSource): Uint8Array | undefined {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  return Object.prototype.toString.call(data) === '[object ArrayBuffer]' ? new Uint8Array(data) : undefined;
}

function settingPatch(name: Setting): Partial<SourceBuffer> {
  return {
    get [name]() {
      return shadows.get(this as SourceBuffer)?.turns.assigned[name] ?? native(this as SourceBuffer).get(name);
    },
    set [name](value: never) {
      const shadow = shadows.get(this as SourceBuffer);
      if (shadow) shadow.assign(name, value);
      else native(this as SourceBuffer).set(name, value);
    },
  };
}

export const holdBufferPatches = sharedPatches(() => [
  ...SETTINGS.map((name) => patch(SourceBuffer.prototype, settingPatch(name))),
  patch(SourceBuffer.prototype, {
    get updating() {
      return shadows.get(this)?.turns.updating ?? native<SourceBuffer>(this).get('updating');
    },
    appendBuffer(data) {
      const shadow = shadows.get(this);
      const bytes = shadow && bytesOf(data);
      if (bytes) shadow.append(bytes);
      else native(this).call('appendBuffer', data);
    },
    remove(start, end) {
      const shadow = shadows.get(this);
      if (shadow) shadow.remove(start, end);
      else native(this).call('remove', start, end);
    },
    abort() {
      const shadow = shadows.get(this);
      if (shadow) shadow.abort();
      else native(this).call('abort');
    },
  }),
  patch(sourcePrototype(), {
    endOfStream(...error) {
      for (const buffer of Array.from(this.sourceBuffers)) shadows.get(buffer)?.checkIdle();
      native(this).call('endOfStream', ...error);
    },
    removeSourceBuffer(buffer) {
      native(this).call('removeSourceBuffer', buffer);
      shadows.get(buffer)?.closeIfRemoved();
    },
  }),
]);
