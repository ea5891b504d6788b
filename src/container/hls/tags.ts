// Turns the text of an HLS playlist into its tags and addresses (RFC 8216, 4), with variables replaced by their values.
// m3u8-parser reads the lines. Its `Parser`, which gathers them, is not used: it drops the keys of DRM systems, so that
// their segments look clear, it knows no EXT-X-GAP, and it replaces a variable only once in a line.

import { ParseStream } from 'm3u8-parser';
import { DecodeError, invalid, overLimit } from '../../base/errors.js';

export const MAX_PLAYLIST_BYTES = 32 << 20;
export const MAX_SEGMENTS = 250_000;
const MAX_LINE_LENGTH = 16_384;

export interface ByteRange {
  length?: number;
  offset?: number;
}

/** The attributes that Shadec reads, of whichever tag. */
export interface Attributes {
  AUDIO?: string;
  BANDWIDTH?: number;
  CODECS?: string;
  DEFAULT?: string;
  'FRAME-RATE'?: number;
  'GROUP-ID'?: string;
  IMPORT?: string;
  IV?: Uint32Array;
  KEYFORMAT?: string;
  LANGUAGE?: string;
  METHOD?: string;
  NAME?: string;
  QUERYPARAM?: string;
  RESOLUTION?: { width?: number; height?: number };
  SUBTITLES?: string;
  TYPE?: string;
  URI?: string;
  VALUE?: string;
  'VIDEO-RANGE'?: string;
}

/** A line as m3u8-parser gives it. `tagType` is the tag's name, in lower case and without its prefix. */
export interface Line extends ByteRange {
  type: 'tag' | 'uri' | 'custom';
  tagType?: string;
  customType?: 'gap';
  uri?: string;
  attributes?: Attributes;
  byterange?: ByteRange;
  duration?: number;
  /** The line has a decimal point. */
  decimal?: boolean;
  number?: number;
  playlistType?: string;
  dateTimeObject?: Date;
}

export type Variables = Map<string, string>;

const ADDRESS = /^[^\S\r\n]*[^#\s]/gm;
/** An address, or a tag that matters here. Comments and other tags are passed over, however they are spelled. */
const LINE =
  /^[^\S\r\n]*((?:[^#\s]|#EXTINF|#EXT-X-(?:BYTERANGE|DEFINE|DISCONTINUITY|ENDLIST|GAP|I-FRAME-STREAM-INF|KEY|MAP|MEDIA|PLAYLIST-TYPE|PROGRAM-DATE-TIME|STREAM-INF|TARGETDURATION)).*)/gm;
const IV_DIGITS = 32;

/** Mends what people write and m3u8-parser misreads: spaces round the colon, a last comma, an IV with no leading zeros. */
function tidy(tag: string): string {
  return tag
    .replace(/^(#[A-Z-]+)\s*:\s*/, '$1:')
    .replace(/,$/, '')
    .replace(/([:,]\s*IV=)"?0x([\da-f]+)"?/i, (_, name, digits) => name + digits.padStart(IV_DIGITS, '0'));
}

/** 4.4.2.3 of the second edition: the name and the value that an EXT-X-DEFINE gives. */
function definitionOf(attributes: Attributes, base: string | undefined, imports: Variables): [string, string] {
  const { NAME, VALUE, IMPORT, QUERYPARAM } = attributes;
  if (IMPORT)
    return [IMPORT, imports.get(IMPORT) ?? invalid(`no master playlist defines the imported variable "${IMPORT}"`)];
  if (QUERYPARAM) {
    // A plus sign means a space only in a form, and tokens often have one.
    const query = new URLSearchParams(base && new URL(base).search.replaceAll('+', '%2B'));
    return [QUERYPARAM, query.get(QUERYPARAM) ?? invalid(`the playlist's URL lacks the parameter "${QUERYPARAM}"`)];
  }
  return NAME && VALUE !== undefined ? [NAME, VALUE] : invalid('an EXT-X-DEFINE of the playlist has no name or value');
}

/** Gives each line to `take`, and returns the playlist's variables. `imports` are those of its master playlist. */
export function readLines(
  text: string,
  base: string | undefined,
  imports: Variables,
  take: (line: Line) => void,
): Variables {
  if (!/^\s*#EXTM3U/.test(text))
    throw new DecodeError(
      'unknown-format',
      `the playlist ${base ?? 'given'} does not start with #EXTM3U in UTF-8, the only encoding that HLS allows`,
    );
  let addresses = 0;
  for (const _ of text.matchAll(ADDRESS))
    if (++addresses > MAX_SEGMENTS) overLimit('the playlist has too many segments', MAX_SEGMENTS, 'segments');

  const variables: Variables = new Map();
  let size = text.length;
  const substitute = (_: string, name: string): string => {
    const value = variables.get(name) ?? invalid(`the playlist uses the variable "${name}", which it does not define`);
    size += value.length;
    if (size > MAX_PLAYLIST_BYTES) overLimit('the playlist grows with its variables', MAX_PLAYLIST_BYTES, 'bytes');
    return value;
  };
  const parsed: Line[] = [];
  const parser = new ParseStream();
  parser.addParser({ expression: /^#EXT-X-GAP$/, customType: 'gap' });
  parser.on('data', (line) => parsed.push(line as Line));
  for (const [, written] of text.matchAll(LINE)) {
    // The title of a segment is free text.
    const plain = written.startsWith('#EXTINF') ? written.split(',', 1)[0] : written;
    const line = plain.trimEnd().replace(/\{\$([\w-]+)\}/g, substitute);
    if (line.length > MAX_LINE_LENGTH) overLimit('a line of the playlist is too long', MAX_LINE_LENGTH, 'characters');
    try {
      parser.push(line.startsWith('#') ? tidy(line) : line);
    } catch {
      invalid(`the playlist has a line that cannot be read: ${line.slice(0, 200)}`);
    }
    const result = parsed.pop();
    if (result?.tagType === 'define') variables.set(...definitionOf(result.attributes ?? {}, base, imports));
    else if (result) take(Object.assign(result, { decimal: line.includes('.') }));
  }
  return variables;
}
