// Lists the local files that an HLS playlist on the disk names, directly or through other playlists.
import { readFileSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { type Playlist, parsePlaylist } from '../../container/hls/playlist.js';
import { MAX_PLAYLIST_BYTES, type Variables } from '../../container/hls/tags.js';
import { pathOfUrl } from './file-url.js';

export interface PlaylistFile {
  path: string;
  /** It is a media playlist with no end tag. */
  unfinished: boolean;
}

/** A playlist that cannot be read names nothing. Opening the stream says what is wrong with it. */
function read(path: string, imports: Variables | undefined): Playlist | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_PLAYLIST_BYTES) return undefined;
    return parsePlaylist(readFileSync(path), pathToFileURL(path).href, imports);
  } catch {
    return undefined;
  }
}

function localPaths(urls: (string | undefined)[]): string[] {
  // A file URL with a host names no file here.
  return [...new Set(urls)].flatMap((url) => (url?.startsWith('file:///') ? [pathOfUrl(url)] : []));
}

/** The playlist itself, and every playlist, segment, map and key of it. `imports` are its master playlist's variables. */
export function* playlistFiles(path: string, imports?: Variables): Generator<PlaylistFile> {
  const playlist = read(path, imports);
  yield { path, unfinished: !!playlist && !playlist.ended && !playlist.variants.length };
  if (!playlist) return;
  const { segments, variants, renditions, previews, variables } = playlist;
  for (const each of localPaths(segments.flatMap(({ url, key, map }) => [url, key?.url, map?.url, map?.key?.url])))
    yield { path: each, unfinished: false };
  if (imports) return;
  const links = [...variants, ...renditions].map(({ url }) => url);
  for (const each of localPaths([...links, ...previews])) yield* playlistFiles(each, variables);
}
