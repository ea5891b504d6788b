// Gathers the settings of one load, from the element's attributes and from the configuration that all players share.
import type { Limits } from '../base/limits.js';
import type { NetworkOptions } from '../container/network/options.js';
import type { Reflecting } from './attributes.js';
import type { PlayerSettings } from './protocol.js';

export interface PlayerConfiguration {
  /** Where your own site serves the package's `dist/player-worker.js` and `dist/worker.js`, if it forbids `blob:`. */
  playerWorkerUrl?: string | URL;
  workerUrl?: string | URL;
  limits?: Partial<Limits>;
  /** Retries, the stall timeout, and a hook that changes each request. Its functions run on the page. */
  network?: NetworkOptions;
}

/** For all players, from their next load on. */
export const configuration: PlayerConfiguration = {};

const DECODERS = ['shadec', 'gpu', 'cpu'];

/** A worker made from a `blob:` cannot resolve an address against the page's. */
export function absolute(url: string | URL | undefined): string | undefined {
  return url ? new URL(url, document.baseURI).href : undefined;
}

/** The site's own copy of the players' worker, if it has named one. */
export function configuredEngineUrl(): string | undefined {
  return absolute(configuration.playerWorkerUrl);
}

/** An attribute with an unknown value counts as absent. */
export function settingsOf(element: Reflecting): PlayerSettings {
  return {
    decoder: DECODERS.includes(element.decoder) ? (element.decoder as PlayerSettings['decoder']) : 'auto',
    powerPreference: element.powerPreference === 'low-power' ? 'low-power' : 'high-performance',
    strict: element.strict,
    maxLatency: 1e6 * element.maxLatency || Infinity,
    realtime: element.latency === 'realtime',
    credentials: element.crossOrigin === 'use-credentials' ? 'include' : 'same-origin',
    limits: configuration.limits,
    network: { ...configuration.network },
    workerUrl: absolute(configuration.workerUrl),
  };
}
