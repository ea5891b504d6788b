// Parses an HLS playlist (RFC 8216, 4). Mediabunny finds no VVC in a master playlist or in transport segments, so
// playlists are not left to it.

import { invalid } from '../../base/errors.js';

export interface Resource {
  url: string;
  /** From the first byte up to the end. */
  range?: [number, number];
}

export interface Segment extends Resource {
  sequence: number;
  /** In microseconds. */
  duration: number;
  /** Counts the places where the time stamps jump. */
  discontinuity: number;
  init: Resource | undefined;
}

export interface Playlist {
  variants: { url: string; attributes: Record<string, string> }[];
  /** The attributes of each audio rendition that has a playlist. */
  audio: Record<string, string>[];
  segments: Segment[];
  ended: boolean;
  encrypted: boolean;
  /** In microseconds. */
  targetDuration: number;
}

function attributesOf(text: string): Record<string, string> {
  return Object.fromEntries(
    Array.from(text.matchAll(/(?:^|,)\s*([A-Z0-9-]+)=(?:"([^"]*)"|([^,]*))/g), ([, name, quoted, plain]) => [
      name,
      quoted ?? plain,
    ]),
  );
}

function rangeOf(text: string, previousEnd: number): [number, number] {
  const [length, start = previousEnd] = text.split('@').map(Number);
  return length > 0 && start >= 0 ? [start, start + length] : invalid('the playlist has a bad byte range');
}

export function parsePlaylist(text: string, base: string | undefined): Playlist {
  const resolve = (address = ''): string => {
    try {
      return new URL(address, base).href;
    } catch {
      return invalid(
        `the playlist's address "${address.slice(0, 200)}" cannot be resolved: give the playlist as a URL`,
      );
    }
  };
  const lines = text
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter(Boolean);
  if (!lines[0]?.startsWith('#EXTM3U')) invalid('the playlist does not start with #EXTM3U');
  const playlist: Playlist = {
    variants: [],
    audio: [],
    segments: [],
    ended: false,
    encrypted: false,
    targetDuration: 2e6,
  };
  const next: Omit<Segment, 'url'> = { sequence: 0, duration: 0, discontinuity: 0, init: undefined };
  let variant: Record<string, string> | undefined;
  for (const line of lines) {
    const [, tag, value = ''] = /^#(EXT[A-Z-]*)(?::(.*))?/.exec(line) ?? [];
    const attributes = attributesOf(value);
    if (tag === 'EXTINF') next.duration = Math.round(1e6 * Number.parseFloat(value));
    else if (tag === 'EXT-X-BYTERANGE') next.range = rangeOf(value, playlist.segments.at(-1)?.range?.[1] ?? 0);
    else if (tag === 'EXT-X-MEDIA-SEQUENCE') next.sequence = Number(value) || 0;
    else if (tag === 'EXT-X-DISCONTINUITY-SEQUENCE') next.discontinuity = Number(value) || 0;
    else if (tag === 'EXT-X-DISCONTINUITY') next.discontinuity++;
    else if (tag === 'EXT-X-TARGETDURATION') playlist.targetDuration = 1e6 * Math.max(Number(value) || 2, 0.2);
    else if (tag === 'EXT-X-ENDLIST' || (tag === 'EXT-X-PLAYLIST-TYPE' && value === 'VOD')) playlist.ended = true;
    else if (tag === 'EXT-X-KEY' || tag === 'EXT-X-SESSION-KEY') playlist.encrypted ||= attributes.METHOD !== 'NONE';
    else if (tag === 'EXT-X-MAP')
      next.init = {
        url: resolve(attributes.URI),
        range: attributes.BYTERANGE ? rangeOf(attributes.BYTERANGE, 0) : undefined,
      };
    else if (tag === 'EXT-X-STREAM-INF') variant = attributes;
    else if (tag === 'EXT-X-MEDIA' && attributes.TYPE === 'AUDIO' && attributes.URI)
      playlist.audio.push({ ...attributes, URI: resolve(attributes.URI) });
    else if (!line.startsWith('#')) {
      if (variant) playlist.variants.push({ url: resolve(line), attributes: variant });
      else if (next.duration >= 0) playlist.segments.push({ ...next, url: resolve(line) });
      else invalid('a segment of the playlist has a bad duration');
      if (!variant) Object.assign(next, { sequence: next.sequence + 1, range: undefined });
      variant = undefined;
    }
  }
  return playlist;
}
