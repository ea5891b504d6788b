// Gathers the tags of an HLS playlist into its variants, renditions and segments (RFC 8216, 4.3). Mediabunny finds no
// VVC in a master playlist or in transport segments, so playlists are not left to it.

import { DecodeError, invalid, overLimit } from '../../base/errors.js';
import { withoutPassword } from '../network/faults.js';
import { type Attributes, type ByteRange, type Line, readLines, type Variables } from './tags.js';

export interface Key {
  url: string;
  /** Without one, the segment's sequence number serves. */
  iv: Uint32Array | undefined;
}

export interface Resource {
  url: string;
  /** From the first byte up to the end. */
  range: [number, number] | undefined;
  key: Key | undefined;
  /** The sequence number of the segment, or for a map of the segment that follows it. */
  sequence: number;
}

export interface Segment extends Resource {
  /** In microseconds. */
  duration: number;
  /** How far rounding may have raised the duration. It is infinite where the playlist gives none. */
  rounding: number;
  /** EXT-X-PROGRAM-DATE-TIME, in microseconds. */
  date: number | undefined;
  /** Counts the places where the time stamps jump. */
  discontinuity: number;
  /** EXT-X-DISCONTINUITY stands before it. */
  jumps: boolean;
  gap: boolean;
  map: Resource | undefined;
  /** The name of its encryption, if that is one that Shadec cannot undo. */
  protection: string | undefined;
}

/** A playlist that a master playlist names. */
export interface Link {
  url: string;
  attributes: Attributes;
}

export interface Playlist {
  variants: Link[];
  /** Each EXT-X-MEDIA. One with no address describes a track of the variant itself. */
  renditions: { url: string | undefined; attributes: Attributes }[];
  /** The addresses of the I-frame playlists, which are not played. */
  previews: string[];
  segments: Segment[];
  ended: boolean;
  /** In microseconds, and 0 if it is not given. */
  targetDuration: number;
  variables: Variables;
}

/** Gives an address without its user and password, and keeps those for the requests. */
type TakePassword = (url: string) => string;

/** Only a broken address fails to resolve against this. */
const ANY_BASE = 'http://localhost/';
const MAX_LINKS = 1000;
/** Each address holds a copy of the playlist's own, so their sum is bounded too. */
const MAX_ADDRESS_CHARACTERS = 128 << 20;
/** The KEYFORMAT of a key that is simply its sixteen bytes. */
const PLAIN_KEY = 'identity';
const DRM_SYSTEMS = new Map([
  ['com.apple.streamingkeydelivery', 'FairPlay'],
  ['com.microsoft.playready', 'PlayReady'],
  ['urn:uuid:9a04f079-9840-4286-ab92-e65be0885f95', 'PlayReady'],
  ['urn:uuid:edef8ba9-79d6-4ace-a3c8-27dcd51d21ed', 'Widevine'],
]);

export function isRemote(url: string | undefined): boolean {
  return /^https?:/i.test(url ?? '');
}

function rangeOf({ length = 0, offset }: ByteRange, previousEnd: number): [number, number] {
  const start = offset ?? previousEnd;
  return length > 0 && Number.isSafeInteger(start + length)
    ? [start, start + length]
    : invalid('the playlist has a bad byte range');
}

class Gatherer {
  readonly playlist: Omit<Playlist, 'variables'> = {
    variants: [],
    renditions: [],
    previews: [],
    segments: [],
    ended: false,
    targetDuration: 0,
  };
  /** What the tags so far say of the next segment. */
  private readonly next: Segment = {
    url: '',
    range: undefined,
    key: undefined,
    sequence: 0,
    duration: 0,
    rounding: 0,
    date: undefined,
    discontinuity: 0,
    jumps: false,
    gap: false,
    map: undefined,
    protection: undefined,
  };
  private variant: Attributes | undefined;
  /** The key in force has been given since the last segment. */
  private freshKey = false;
  private characters = 0;

  constructor(
    private readonly base: string | undefined,
    private readonly takePassword: TakePassword | undefined,
  ) {}

  take(line: Line): void {
    const { playlist, next } = this;
    const { attributes = {}, uri = '' } = line;
    switch (line.tagType ?? line.customType ?? line.type) {
      case 'uri':
        if (this.variant) playlist.variants.push({ url: this.resolve(uri), attributes: this.variant });
        else this.addSegment(this.resolve(uri));
        this.variant = undefined;
        break;
      case 'inf':
        next.duration = Number.isFinite(line.duration) ? Math.round(1e6 * (line.duration as number)) : 0;
        next.rounding = line.decimal ? 0 : 1e6;
        break;
      case 'byterange':
        next.range = rangeOf(line, playlist.segments.at(-1)?.range?.[1] ?? 0);
        break;
      case 'gap':
        next.gap = true;
        break;
      case 'discontinuity':
        next.discontinuity++;
        next.jumps = true;
        break;
      case 'program-date-time':
        next.date = 1000 * Number(line.dateTimeObject) || undefined;
        break;
      case 'key':
        this.takeKey(attributes);
        break;
      case 'map': {
        const range = line.byterange && rangeOf(line.byterange, 0);
        next.map = { url: this.resolve(uri), range, key: next.key, sequence: next.sequence };
        break;
      }
      case 'media-sequence':
        if (!playlist.segments.length) next.sequence = line.number || 0;
        break;
      case 'discontinuity-sequence':
        if (!playlist.segments.length) next.discontinuity += line.number || 0;
        break;
      case 'targetduration':
        playlist.targetDuration = 1e6 * (line.duration || 0);
        break;
      case 'playlist-type':
        playlist.ended ||= line.playlistType === 'VOD';
        break;
      case 'endlist':
        playlist.ended = true;
        break;
      case 'stream-inf':
        this.variant = attributes;
        break;
      case 'media':
        playlist.renditions.push({ url: attributes.URI ? this.resolve(attributes.URI) : undefined, attributes });
        break;
      case 'i-frame-playlist':
        if (uri) playlist.previews.push(this.resolve(uri));
        break;
    }
    if (playlist.variants.length + playlist.renditions.length + playlist.previews.length > MAX_LINKS)
      overLimit('the master playlist names too many playlists', MAX_LINKS, 'variants and renditions');
  }

  private addSegment(url: string): void {
    const { next, playlist } = this;
    const duration = next.duration || playlist.targetDuration;
    const last = playlist.segments.at(-1);
    const start = next.range?.[0] ?? Infinity;
    // With `-hls_segment_size`, FFmpeg writes where a range ends in the place of its length.
    if (last?.range && last.url === url && last.range[0] < start && start === last.range[1] - last.range[0])
      last.range[1] = start;
    playlist.segments.push({ ...next, url, duration, rounding: next.duration ? next.rounding : Infinity });
    next.sequence++;
    next.date &&= next.date + duration;
    next.range = undefined;
    next.duration = 0;
    next.gap = next.jumps = this.freshKey = false;
  }

  /** 4.3.2.4. Tags that stand together offer one key in several formats, and the plain one is taken. */
  private takeKey({ METHOD = 'AES-128', KEYFORMAT = PLAIN_KEY, URI, IV }: Attributes): void {
    const { next } = this;
    if (METHOD === 'NONE') {
      next.key = next.protection = undefined;
      this.freshKey = false;
    } else if (METHOD === 'AES-128' && KEYFORMAT === PLAIN_KEY) {
      next.key = { url: this.resolve(URI || invalid('an EXT-X-KEY of the playlist has no URI')), iv: IV };
      next.protection = undefined;
      this.freshKey = true;
    } else if (!this.freshKey) {
      const system = DRM_SYSTEMS.get(KEYFORMAT.toLowerCase()) ?? KEYFORMAT;
      next.key = undefined;
      next.protection = KEYFORMAT === PLAIN_KEY ? METHOD : `${system} DRM (${METHOD})`;
    }
  }

  private resolve(address: string): string {
    const { base } = this;
    let url: string;
    try {
      url = new URL(address, base).href;
    } catch {
      const shown = withoutPassword(address).slice(0, 200);
      const problem = `the playlist's address "${shown}" cannot be resolved`;
      if (!URL.canParse(address, ANY_BASE)) invalid(problem);
      // The playlist is sound, but it came with no address of its own.
      throw new DecodeError('read-failure', `${problem}: give the playlist as a URL or a file`);
    }
    if (url.includes('@')) url = this.takePassword?.(url) ?? url;
    if (isRemote(base) && !isRemote(url) && !url.startsWith('data:'))
      invalid(`a playlist from the network may not name ${url.slice(0, 200)}, which is not on the network`);
    this.characters += url.length;
    if (this.characters > MAX_ADDRESS_CHARACTERS)
      overLimit("the playlist's addresses are too long together", MAX_ADDRESS_CHARACTERS, 'characters');
    return url;
  }
}

/** `base` is the playlist's own address, and `imports` are the variables of its master playlist. */
export function parsePlaylist(
  bytes: Uint8Array,
  base: string | undefined,
  imports: Variables = new Map(),
  takePassword?: TakePassword,
): Playlist {
  const gatherer = new Gatherer(base, takePassword);
  const variables = readLines(new TextDecoder().decode(bytes), base, imports, (line) => gatherer.take(line));
  return { ...gatherer.playlist, variables };
}
