// Opens any input as media: it finds the format from the content, lists the tracks, and chooses the video track to
// decode.

import { DecodeError } from '../base/errors.js';
import { DEFAULT_LIMITS, DEFAULT_MAX_SPOOL_BYTES } from '../base/limits.js';
import type { AnyContents, AnyMedia, AnyTrack } from './any-media.js';
import { otherCodecMessage } from './codec-names.js';
import type { Context } from './context.js';
import { isPlaylist, openFile, readHead } from './formats.js';
import type { Media, MediaInput, MediaOptions } from './media.js';
import { CutReader } from './network/cut.js';
import { isChange } from './network/faults.js';
import { MAX_FRESH_STARTS, Network } from './network/index.js';
import { closedBy, type Reader } from './reader.js';
import { isAddress, openReader } from './source.js';

export type {
  AudioPacket,
  AudioSupport,
  AudioTrack,
  Media,
  MediaFormat,
  MediaInput,
  MediaOptions,
  RandomAccess,
  ReadOptions,
  TimeRange,
  VideoDescription,
  VideoTrack,
} from './media.js';
export type { NetworkOptions, NetworkRequest, RequestChanges, RequestHook } from './network/options.js';

function refuse(message: string): never {
  throw new DecodeError('unsupported', message);
}

function chooseTrack({ videoTracks, audioTracks }: AnyContents, index: number | undefined): AnyTrack {
  if (!videoTracks.length)
    refuse(
      `the file has no video${audioTracks.length ? ', only audio: play it with an <audio> element or another player, or give the file or rendition that has the video' : ': check that this is the right file, and that the video was recorded'}`,
    );
  const usable = ({ codec, bytes, encrypted }: AnyTrack): boolean =>
    (codec !== undefined || bytes !== undefined) && !encrypted;
  const track = index === undefined ? (videoTracks.find(usable) ?? videoTracks[0]) : videoTracks[index];
  if (!track) refuse(`there is no video track ${index}: the last is ${videoTracks.length - 1}`);
  if (track.encrypted) refuse('the video is encrypted, and Shadec has no DRM');
  if (!usable(track)) refuse(otherCodecMessage(track.codecString));
  return track;
}

async function openRemoteFile(whole: Reader, head: Uint8Array, context: Context): Promise<AnyContents> {
  const reader = new CutReader(whole, context.warn);
  try {
    return await openFile(reader, head, context);
  } catch (error) {
    // Where the headers were cut off, the network's fault is the real cause.
    throw reader.cut ?? error;
  }
}

/** Finds the format from the content, and reads only as far as is needed to list the tracks. */
export function openMedia(input: MediaInput, options: MediaOptions = {}): Promise<Media> {
  return openAnyMedia(input, options, false) as Promise<Media>;
}

/** The same for the player, whose tracks may also be in a codec that only a browser decodes. */
export async function openAnyMedia(input: MediaInput, options: MediaOptions, browserCodecs = true): Promise<AnyMedia> {
  const closing = new AbortController();
  const { signal } = closing;
  const close = (): void => closing.abort(new DOMException('the media was closed', 'AbortError'));
  for (const given of [options.signal, options.fetch?.signal, input instanceof Request ? input.signal : undefined]) {
    given?.throwIfAborted();
    given?.addEventListener('abort', () => closing.abort(given.reason), { signal });
  }
  const context: Context = {
    signal,
    network: new Network({ ...options.fetch, signal }, options.network),
    maxSpoolBytes: options.maxSpoolBytes ?? DEFAULT_MAX_SPOOL_BYTES,
    maxNesting: options.maxNesting ?? DEFAULT_LIMITS.maxNesting,
    browserCodecs,
    warn: (warning) => options.onWarning?.(warning),
  };
  const open = async (starts = 0): Promise<AnyContents> => {
    const source = await openReader(input, context);
    source.reader = closedBy(signal, source.reader);
    const head = await readHead(source.reader);
    if (!isPlaylist(head)) return (isAddress(input) ? openRemoteFile : openFile)(source.reader, head, context);
    try {
      return await (await import('./hls/index.js')).openHls(source, context);
    } catch (error) {
      // A live playlist that broke off may well have changed by the time of the retry.
      if (!isChange(error) || !isAddress(input) || starts === MAX_FRESH_STARTS) throw error;
      source.reader.close();
      return open(starts + 1);
    }
  };
  try {
    const contents = await new Promise<AnyContents>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
      open().then(resolve, reject);
    });
    return Object.assign(contents, { videoTrack: (index?: number) => chooseTrack(contents, index), close });
  } catch (error) {
    close();
    throw error;
  }
}
