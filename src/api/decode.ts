// `decode()`, the simplest way in: from a file, URL or stream in any container to frames.
import type { DecodeError } from '../base/errors.js';
import type { MediaInput, NetworkOptions } from '../container/index.js';
import { Decoder } from '../decoder/decoder.js';
import type { Frame } from '../decoder/frame.js';
import { checkCount, type DecoderOptions } from '../decoder/options.js';
import { startEarly } from '../decoder/resources.js';

/** Which part of a source to decode, and how to read it. */
export interface SourceOptions {
  /** Which video track, counted from 0. The default is the first that Shadec can decode. */
  track?: number;
  /** In microseconds, like a frame's timestamp. The first frame is the one shown at that time. */
  start?: number;
  /** For every request, if the source is a URL. */
  fetch?: RequestInit;
  /** Retries, the stall timeout, and a hook that changes each request. */
  network?: NetworkOptions;
  /** Ends the loop, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** The most that is held of an input that cannot seek. 256 MiB by default. */
  maxSpoolBytes?: number;
}

export interface DecodeOptions extends DecoderOptions, SourceOptions {}

const damage = new WeakSet<DecodeError>();

/** Whether a container reported this error as damage. The code of a `read-failure` does not tell. */
export function isDamage(error: DecodeError): boolean {
  return damage.has(error);
}

/**
 * Yields the frames of a file or stream in any format that Shadec reads, in output order. Close each one. The decoder
 * runs only a few pictures ahead of the caller, and leaving the loop cancels it.
 */
export function decode(source: MediaInput, options: DecodeOptions = {}): AsyncGenerator<Frame> {
  return decodeWith(new Decoder(options), source, options);
}

/** The same on a decoder that the caller keeps, for its statistics. `options` must be those that it was made with. */
export async function* decodeWith(decoder: Decoder, source: MediaInput, options: DecodeOptions): AsyncGenerator<Frame> {
  const { start, fetch, signal, maxSpoolBytes, strict, onDamage, onWarning = console.warn } = options;
  checkCount(options.track, 'track', 0, 65535);
  if (start !== undefined && !Number.isFinite(start))
    throw new TypeError(`start must be a number of microseconds, not ${start}`);
  startEarly(options);
  const { openMedia } = await import('../container/index.js');
  const media = await openMedia(source, {
    fetch,
    network: options.network,
    signal,
    maxSpoolBytes,
    maxNesting: options.limits?.maxNesting,
    onWarning(warning) {
      if (warning.code === 'unsupported') return onWarning(warning.message);
      damage.add(warning);
      if (strict) throw warning;
      onDamage?.(warning);
    },
  });
  try {
    const track = media.videoTrack(options.track);
    // The frames of a time before `start`, one for each layer, are the right ones only if the next start after it.
    const early: Frame[] = [];
    const closeEarly = (): void => {
      for (const frame of early.splice(0)) frame.close();
    };
    try {
      for await (const frame of decoder.decode(track.bytes?.() ?? track.packets({ start }), { signal, hints: track })) {
        const due = start === undefined || frame.timestamp > start;
        const last = early.at(-1);
        if (!due && (frame.timestamp !== last?.timestamp || frame.layerId <= last.layerId)) closeEarly();
        early.push(frame);
        while (due && early.length) yield early.shift() as Frame;
      }
      const [last] = early;
      if (last && start !== undefined && last.timestamp + (last.duration ?? 1) > start)
        while (early.length) yield early.shift() as Frame;
    } finally {
      closeEarly();
    }
  } finally {
    media.close();
  }
}
