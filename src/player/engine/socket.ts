// Reads a live stream from a WebSocket, and connects again, with growing pauses, whenever the connection is lost.
import { DecodeError, reasonOf } from '../../base/errors.js';
import { wait } from '../../base/promises.js';
import { applyHook, type NetworkOptions, networkSettings } from '../../container/network/options.js';
import { Inflow } from './inflow.js';
import { fragmentSpotter } from './initialisation.js';

/** The close code by which a server says that the stream is complete. */
const NORMAL_CLOSURE = 1000;
/** An address that has never given video is more likely wrong than busy, so by default it gets only so many retries. */
const FIRST_RETRIES = 3;
/** A socket cannot be slowed down, so it is closed when this much of it is unread. */
const MAX_UNREAD_BYTES = 64 << 20;

export interface SocketEvents {
  /**
   * A connection has given its first bytes. What is left of the one before is of no more use. Bytes alone do not count
   * as video, so `onVideo` must be called for each picture that is found in them.
   */
  connected(input: Inflow, onVideo: () => void): void;
  warning(code: 'read-failure' | 'notice', message: string): void;
}

/**
 * Resolves to why the connection was lost, or to nothing if the server has ended the stream. `take` may give a reason
 * to close it, and is handed the function that starts `stallTimeout` afresh.
 */
function listen(
  url: string,
  stallTimeout: number,
  signal: AbortSignal,
  take: (message: ArrayBuffer | string, watch: () => void) => string | undefined,
): Promise<string | undefined> {
  const socket = Object.assign(new WebSocket(url), { binaryType: 'arraybuffer' });
  return new Promise((resolve) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const abort = (): void => finish('the player has closed it');
    const finish = (reason: string | undefined): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve(reason);
    };
    const watch = (): void => {
      clearTimeout(timer);
      // Pictures are still found in the bytes of a connection that is over.
      if (!socket.onclose) return;
      timer = setTimeout(() => finish(`no video came for ${stallTimeout} ms`), stallTimeout);
    };
    let opened = false;
    socket.onopen = () => {
      opened = true;
    };
    socket.onmessage = ({ data }) => {
      const refusal = take(data, watch);
      if (refusal) finish(refusal);
    };
    socket.onclose = ({ code, reason }) => {
      const lost = `the connection was closed with the code ${code}${reason && ` (${reason})`}`;
      finish(code === NORMAL_CLOSURE ? undefined : opened ? lost : 'the server cannot be reached, or has refused');
    };
    signal.addEventListener('abort', abort);
    watch();
  });
}

/**
 * The input of a connection that is lost never ends, so the picture in which it was cut is never decoded. If it gives
 * up, the last input fails after its bytes. If there has been none, this throws.
 */
export async function followSocket(
  address: string,
  options: NetworkOptions,
  events: SocketEvents,
  signal: AbortSignal,
): Promise<void> {
  const { retryDelay, maxRetryDelay, stallTimeout, onRequest, onRetry } = networkSettings(options);
  // The address may hold a password or a token, which an error must not repeat.
  const name = address.replace(/\/\/[^/]*@/, '//').replace(/[?#].*/, '');
  const errorOf = (words: string): DecodeError => new DecodeError('read-failure', `cannot read ${name}: ${words}`);
  let latest: Inflow | undefined;
  let sawText = false;
  let gaveVideo = false;
  /** The connections that were lost since video last came. */
  let failures = 0;

  /** Resolves as `listen` does, and also tells for how long the connection gave video. */
  async function connect(attempt: number): Promise<{ reason: string | undefined; lastedMs: number }> {
    const request = { url: address, headers: {}, credentials: undefined, kind: 'file', attempt } as const;
    const { url } = onRequest ? await applyHook(onRequest, { ...request }) : request;
    signal.throwIfAborted();
    const input = new Inflow();
    const lacksInitialisation = fragmentSpotter();
    let gaveBytes = false;
    let firstAt: number | undefined;
    let lastedMs = 0;
    const reason = await listen(url, stallTimeout, signal, (message, watch) => {
      if (typeof message === 'string') {
        if (!sawText) events.warning('notice', 'the socket sends messages of text, which are ignored');
        sawText = true;
        return undefined;
      }
      const data = new Uint8Array(message);
      gaveBytes = true;
      if (firstAt === undefined && lacksInitialisation(data))
        return 'it sends fragments of MP4 with no initialisation segment before them';
      input.push({ data });
      if (latest !== input) {
        latest = input;
        events.connected(input, () => {
          firstAt ??= performance.now();
          [gaveVideo, failures, lastedMs] = [true, 0, performance.now() - firstAt];
          watch();
        });
      }
      return input.waiting > MAX_UNREAD_BYTES ? 'it sends more than can be played' : undefined;
    });
    if (reason && gaveBytes && !signal.aborted) events.warning('read-failure', errorOf(reason).message);
    return { reason, lastedMs };
  }

  try {
    for (let pauses = 0; ; failures++, pauses++) {
      const { reason, lastedMs } = await connect(failures);
      signal.throwIfAborted();
      if (!reason && !latest) throw errorOf('the server closed the connection without sending any video');
      if (!reason) return latest?.end();
      // A server that drops each connection at once is not asked ever more often.
      if (lastedMs >= maxRetryDelay) pauses = 0;
      if (failures >= (options.retries ?? (gaveVideo ? Infinity : FIRST_RETRIES)))
        throw errorOf(failures ? `${reason}, after ${failures + 1} tries` : reason);
      const delay = Math.min(maxRetryDelay, retryDelay * 2 ** Math.min(pauses, 31));
      onRetry?.(errorOf(reason), delay);
      await wait(delay, signal);
    }
  } catch (cause) {
    const error = cause instanceof DecodeError ? cause : errorOf(reasonOf(cause).replaceAll(address, name));
    if (!latest) throw error;
    latest.fail(error);
  }
}
