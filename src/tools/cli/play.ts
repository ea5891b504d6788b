// `shadec play` serves the player's page and one video on loopback, until it is interrupted.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { reasonOf } from '../../base/errors.js';
import { openAnyMedia } from '../../container/index.js';
import { withoutPassword } from '../../container/network/faults.js';
import type { FirstSource } from '../demo/first-source.js';
import { Failure, printable, Status } from './failure.js';
import { Input } from './input.js';
import type { PlayOptions } from './options.js';
import { type Resource, serve } from './server.js';

/** The folder of the built page. */
export const PAGE = fileURLToPath(new URL('../../page/', import.meta.url));

/** A playlist and the files that it names, as far as they lie in its folder, each with what is served for it. */
async function filesOf(playlist: string): Promise<[string, Resource][]> {
  const { playlistFiles } = await import('./playlist-files.js');
  const files = [...playlistFiles(playlist)].filter(({ path }) => path.startsWith(join(dirname(playlist), sep)));
  // From a server, a playlist with no end tag would count as live.
  return files.map(({ path, unfinished }) => [
    path,
    unfinished ? Buffer.concat([readFileSync(path), Buffer.from('\n#EXT-X-ENDLIST\n')]) : path,
  ]);
}

/** The page and one video. Refuses a file that the player could not open. */
export async function playerRoutes(input: string, loop = false): Promise<Map<string, Resource>> {
  const routes = new Map<string, Resource>(
    readdirSync(PAGE).map((name) => [name === 'index.html' ? '/' : `/${name}`, resolve(PAGE, name)]),
  );
  // Only the page can open a camera's WebSocket.
  const file = /^wss?:\/\//i.test(input) ? undefined : new Input(input);
  let url = input;
  if (file?.descriptor !== undefined) {
    const media = await openAnyMedia(file.source, {});
    try {
      await media.videoTrack().packets().next();
    } finally {
      media.close();
    }
    const path = resolve(input);
    // A file keeps no extension that would make a browser run it.
    const route = (each: string): string =>
      media.format === 'hls' ? pathToFileURL(`/media/${relative(dirname(path), each)}`).pathname : '/media/video.bin';
    for (const [each, served] of media.format === 'hls' ? await filesOf(path) : [[path, path]])
      routes.set(route(each), served);
    url = route(path);
  }
  const first: FirstSource = { url, name: basename(withoutPassword(input)), loop };
  return routes.set('/source.json', Buffer.from(JSON.stringify(first)));
}

export async function play({ input, port }: PlayOptions, loop = false): Promise<Status> {
  if (input === '-') throw new Failure('play needs a file or a URL');
  const routes = await playerRoutes(input, loop);
  const { url } = await serve(routes, port).catch((error) => {
    throw new Failure(`cannot serve on port ${port}: ${reasonOf(error)}`);
  });
  process.stdout.write(`Playing ${printable(basename(withoutPassword(input)))} at ${url}\nPress Ctrl+C to stop.\n`);
  await new Promise((stop) => process.once('SIGINT', stop).once('SIGTERM', stop));
  return Status.Success;
}
