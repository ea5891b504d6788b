// Defines what a caller can set about the network, with the defaults and the checks.

import type { DecodeError } from '../../base/errors.js';

/** The caller's own address is a `file`, even if it turns out to hold a playlist. */
export type RequestKind = 'file' | 'playlist' | 'key' | 'segment';

/** A request that is about to be sent. */
export interface NetworkRequest {
  url: string;
  /** The names are in lower case. `range` can be read, but not changed. */
  headers: Record<string, string>;
  credentials: RequestCredentials | undefined;
  readonly kind: RequestKind;
  /** How many tries in a row have failed before this one. */
  readonly attempt: number;
}

/** What to change in a request. The headers are added to those that it has. */
export type RequestChanges = Partial<Pick<NetworkRequest, 'url' | 'headers' | 'credentials'>>;

/** It may change the request in place, or return the changes. */
export type RequestHook =
  | ((request: NetworkRequest) => RequestChanges | undefined | Promise<RequestChanges | undefined>)
  | ((request: NetworkRequest) => void | Promise<void>);

/** Times are in milliseconds. */
export interface NetworkOptions {
  /** How many times in a row a failed request is tried again. By default 12, and for no longer than a minute. */
  retries?: number;
  /** The pause before the first retry, which doubles with each. 250 by default. */
  retryDelay?: number;
  /** Where the doubling stops. By default 4,000, or `retryDelay` if that is more. */
  maxRetryDelay?: number;
  /** A request has failed if no byte comes for so long while one is awaited. 15,000 by default. */
  stallTimeout?: number;
  /** A live playlist is given up when its next segment is overdue by so long. 60,000 by default. */
  liveTimeout?: number;
  /** Called before every request, each retry included. */
  onRequest?: RequestHook;
  /** Told of each failure that will be tried again, and of the pause before that. */
  onRetry?: (error: DecodeError, delay: number) => void;
}

export interface NetworkSettings extends NetworkOptions {
  retries: number;
  retryDelay: number;
  maxRetryDelay: number;
  stallTimeout: number;
  liveTimeout: number;
  /** No retry is made once this long has passed without a new byte. */
  patience: number;
}

/** The pauses add up to 35.75 s, which outlasts an outage of 30 s. */
export const NETWORK_DEFAULTS = {
  retries: 12,
  retryDelay: 250,
  maxRetryDelay: 4000,
  stallTimeout: 15_000,
  liveTimeout: 60_000,
};
/** Without this bound, a server that stalls every time would hold the default retries for four minutes. */
const DEFAULT_PATIENCE = 60_000;
/** A timer that is set for longer fires at once. */
const MAX_TIMER = 2 ** 31 - 1;

/** Fills in the defaults, and throws a `TypeError` for a wrong value. */
export function networkSettings(options: NetworkOptions = {}): NetworkSettings {
  const number = (name: keyof typeof NETWORK_DEFAULTS, min: number, fallback = NETWORK_DEFAULTS[name]): number => {
    const value = options[name] ?? fallback;
    if (typeof value !== 'number' || !(value >= min))
      throw new TypeError(`network.${name} must be a number of at least ${min}, not ${value}`);
    return Math.min(value, MAX_TIMER);
  };
  for (const name of ['onRequest', 'onRetry'] as const)
    if (options[name] !== undefined && typeof options[name] !== 'function')
      throw new TypeError(`network.${name} must be a function`);
  const retryDelay = number('retryDelay', 0);
  return {
    retries: Math.floor(number('retries', 0)),
    retryDelay,
    maxRetryDelay: number('maxRetryDelay', 0, Math.max(retryDelay, NETWORK_DEFAULTS.maxRetryDelay)),
    stallTimeout: number('stallTimeout', 1),
    liveTimeout: number('liveTimeout', 1),
    patience: options.retries === undefined ? DEFAULT_PATIENCE : Infinity,
    onRequest: options.onRequest,
    onRetry: options.onRetry,
  };
}

/** Calls the hook, and gives the request as it is to be sent, as plain data. */
export async function applyHook(hook: RequestHook, request: NetworkRequest): Promise<NetworkRequest> {
  const changes = (await hook(request)) as RequestChanges | undefined;
  const headers = new Headers(request.headers);
  for (const [name, value] of new Headers(changes?.headers)) headers.set(name, value);
  return {
    url: String(changes?.url ?? request.url),
    headers: Object.fromEntries(headers),
    credentials: changes?.credentials ?? request.credentials,
    kind: request.kind,
    attempt: request.attempt,
  };
}
