// Lists the local files that an HLS playlist on the disk names, directly or through other playlists.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { pathOfUrl } from '../../base/platform/file-url.js';
import { type Playlist, parsePlaylist } from '../../container/hls/playlist.js';
import { MAX_PLAYLIST_BYTES, type Variables } from '../../container/hls/tags.js';

export interface PlaylistFile {
  path: string;
  /** It is a media playlist with no end tag. */
  unfinished: boolean;
}

/** A line that is an address, or an address among a tag's attributes. */
const ADDRESS = /^[^\S\r\n]*([^#\s].*)|URI=(?:"([^"\r\n]*)|([^,\s]*))/gm;
const DEFINITION = /^[^\S\r\n]*#EXT-X-DEFINE.*/gm;
/** No file system takes a longer path. */
const MAX_PATH_LENGTH = 32_767;

/** The file, up to the first byte past the limit. One that cannot be read names nothing. */
function read(path: string): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return undefined;
    descriptor = openSync(path, 'r');
    const bytes = Buffer.alloc(Math.min(stats.size, MAX_PLAYLIST_BYTES + 1));
    return bytes.subarray(0, readSync(descriptor, bytes));
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Gives nothing for a playlist that is wrong. Opening the stream says why. */
function parse(bytes: Buffer, base: string, imports: Variables | undefined): Playlist | undefined {
  try {
    return bytes.length > MAX_PLAYLIST_BYTES ? undefined : parsePlaylist(bytes, base, imports);
  } catch {
    return undefined;
  }
}

/** Whatever looks like an address in a playlist that does not parse. Its files are still part of the recording. */
function apparentAddresses(bytes: Buffer, base: string, imports: Variables | undefined): string[] {
  const text = new TextDecoder().decode(bytes);
  const variables = new Map(imports);
  for (const [line] of text.matchAll(DEFINITION)) {
    const [name, value] = [/NAME="([^"]*)/, /VALUE="([^"]*)/].map((attribute) => attribute.exec(line)?.[1]);
    if (name && value !== undefined) variables.set(name, value);
  }
  const written = new Set(Array.from(text.matchAll(ADDRESS), ([, line, quoted, bare]) => line ?? quoted ?? bare));
  const addresses: string[] = [];
  let room = MAX_PLAYLIST_BYTES;
  const substitute = (reference: string, name: string): string => {
    const value = variables.get(name) ?? reference;
    room -= value.length;
    return room < 0 ? reference : value;
  };
  for (const each of written) {
    const address = each.trimEnd().replace(/\{\$([\w-]+)\}/g, substitute);
    if (address.length <= MAX_PATH_LENGTH && URL.canParse(address, base)) addresses.push(new URL(address, base).href);
  }
  return addresses;
}

function localPaths(urls: (string | undefined)[]): string[] {
  // A file URL with a host names no file here.
  return [...new Set(urls)].flatMap((url) => (url?.startsWith('file:///') ? [pathOfUrl(url)] : []));
}

/** The playlist itself, and every playlist, segment, map and key of it. `imports` are its master playlist's variables. */
export function* playlistFiles(path: string, imports?: Variables): Generator<PlaylistFile> {
  const [bytes, base] = [read(path), pathToFileURL(path).href];
  const playlist = bytes && parse(bytes, base, imports);
  yield { path, unfinished: !!playlist && !playlist.ended && !playlist.variants.length };
  if (!playlist) {
    for (const each of localPaths(bytes ? apparentAddresses(bytes, base, imports) : []))
      yield { path: each, unfinished: false };
    return;
  }
  const { segments, variants, renditions, previews, variables } = playlist;
  for (const each of localPaths(segments.flatMap(({ url, key, map }) => [url, key?.url, map?.url, map?.key?.url])))
    yield { path: each, unfinished: false };
  if (imports) return;
  const links = [...variants, ...renditions].map(({ url }) => url);
  for (const each of localPaths([...links, ...previews])) yield* playlistFiles(each, variables);
}
