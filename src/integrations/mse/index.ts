// The entry `shadec/mse`. It makes Media Source accept the codecs that the browser lacks.
import { holdBufferPatches, listenTo, shadows } from './buffers/patches.js';
import { ShadowBuffer } from './buffers/shadow.js';
import { decodingInfo } from './capabilities.js';
import { watchFrameCallbacks } from './display/frame-callbacks.js';
import { elementOf, sourceClasses, sourcePrototype, watchAttachments } from './elements.js';
import type { MediaSourceInstallation, MediaSourceOptions } from './options.js';
import { native, patch, sharedPatches } from './patching.js';
import { displayOf } from './screening.js';
import { substitutionFor } from './types.js';

export type { MediaSourceInstallation, MediaSourceOptions, VideoDisplay } from './options.js';

interface Installed {
  options: MediaSourceOptions;
  covers(element: HTMLVideoElement): boolean;
}

/** Who shows the video of a source. */
interface Taker {
  element: HTMLVideoElement;
  options: MediaSourceOptions;
}

/** Where several cover an element, the latest counts. */
const installed: Installed[] = [];
/** It has native buffers too, since `changeType` may bring them VVC or HEVC. */
const parents = new WeakMap<SourceBuffer, MediaSource>();

function optionsFor(element: HTMLMediaElement | undefined): MediaSourceOptions | undefined {
  return element instanceof HTMLVideoElement ? installed.findLast(({ covers }) => covers(element))?.options : undefined;
}

function takerOf(source: MediaSource | undefined): Taker | undefined {
  if (!source || !installed.length || source.readyState === 'closed') return undefined;
  const element = elementOf(source);
  if (!element) {
    const message =
      'Shadec cannot find the element of this MediaSource. Call installMediaSource() before attaching it.';
    throw new DOMException(message, 'NotSupportedError');
  }
  const options = optionsFor(element);
  return options && { element: element as HTMLVideoElement, options };
}

function addShadow(buffer: SourceBuffer, source: MediaSource, { element, options }: Taker): ShadowBuffer {
  const releases = [holdPatches(), holdBufferPatches()];
  const shadow = new ShadowBuffer(buffer, source, element, options, () => {
    shadows.delete(buffer);
    for (const release of releases) release();
  });
  shadows.set(buffer, shadow);
  return shadow;
}

function addSourceBuffer(this: MediaSource, type: string): SourceBuffer {
  const substitution = substitutionFor(`${type}`);
  const taker = substitution && takerOf(this);
  // A source that is closed is to get the browser's error about that, and not one about the type.
  const isTaken = substitution && (taker || this.readyState === 'closed');
  const buffer = native(this).call('addSourceBuffer', isTaken ? substitution.type : type);
  parents.set(buffer, this);
  listenTo(buffer);
  if (taker) addShadow(buffer, this, taker).setType(type, substitution.codec);
  return buffer;
}

function changeType(this: SourceBuffer, type: string): void {
  const substitution = substitutionFor(`${type}`);
  const shadow = shadows.get(this);
  if (shadow) {
    shadow.checkIdle();
    shadow.turns.change(() => {
      native(this).call('changeType', substitution?.type ?? type);
      shadow.setType(type, substitution?.codec);
    });
    return;
  }
  const source = parents.get(this);
  const taker = substitution && takerOf(source);
  native(this).call('changeType', taker ? substitution.type : type);
  if (taker && source) addShadow(this, source, taker).setType(type, substitution.codec);
}

function patchSource(Source: typeof MediaSource): () => void {
  return patch(Source, {
    isTypeSupported: (type) =>
      native(Source).call('isTypeSupported', type) || (installed.length > 0 && !!substitutionFor(`${type}`)),
  });
}

const holdPatches = sharedPatches(() => [
  ...watchAttachments(),
  watchFrameCallbacks(),
  ...sourceClasses().map(patchSource),
  patch(sourcePrototype(), { addSourceBuffer }),
  patch(SourceBuffer.prototype, { changeType }),
  patch(HTMLMediaElement.prototype, {
    // The answer is never "probably", since the same type as a plain file in `src` does not play.
    canPlayType(type) {
      const answer = native(this).call('canPlayType', type);
      if (answer || !substitutionFor(`${type}`)) return answer;
      const options = optionsFor(this);
      return options && options.canPlayType !== false ? 'maybe' : '';
    },
  }),
  patch(MediaCapabilities.prototype, {
    decodingInfo(configuration) {
      return decodingInfo(this, configuration, installed.at(-1)?.options);
    },
  }),
]);

function coverageOf({ elements }: MediaSourceOptions): Installed['covers'] {
  if (elements === undefined) return () => true;
  if (typeof elements === 'function') return elements;
  if (typeof elements === 'string') {
    // A selector that cannot be parsed is to throw now, and not inside a player.
    document.createElement('video').matches(elements);
    return (element) => element.matches(elements);
  }
  const chosen = new WeakSet(elements);
  return (element) => chosen.has(element);
}

/**
 * Makes `MediaSource`, `ManagedMediaSource`, `canPlayType` and `mediaCapabilities` accept VVC and HEVC where the browser
 * does not. Call it before a player starts. On a server, in a worker, or without Media Source, it does nothing.
 */
export async function installMediaSource(options: MediaSourceOptions = {}): Promise<MediaSourceInstallation> {
  const { maxBufferBytes = 1 } = options;
  if (!(maxBufferBytes > 0)) throw new RangeError(`maxBufferBytes must be a positive number, not ${maxBufferBytes}`);
  if (typeof document === 'undefined' || !sourceClasses().length) return { displayOf, uninstall() {} };
  const installation = { options: { ...options }, covers: coverageOf(options) };
  installed.push(installation);
  const release = holdPatches();
  return {
    displayOf,
    uninstall() {
      if (installed.includes(installation)) installed.splice(installed.indexOf(installation), 1);
      release();
    },
  };
}
