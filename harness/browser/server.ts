// Serves a bundled script and chosen files on loopback, for the pages that tests and benchmarks open.
import { readdirSync } from 'node:fs';
import type { Server } from 'node:http';
import { extname, join } from 'node:path';
import { build } from 'esbuild';
import { ISOLATION, type Resource, serve } from '../../src/tools/cli/server.js';
import { ROOT } from '../setup/shell.js';

const PAGE =
  '<!doctype html><title>Shadec</title><link rel="icon" href="data:,"><body style="margin:0"><script type="module" src="/page.js"></script>';

export interface PageServer {
  url: string;
  http: Server;
  /** By address. No other file is served. */
  routes: Map<string, Resource>;
  /** Makes a file available to the page, and returns its address. */
  offer(resource: Resource, extension?: string): string;
  /** The same for the files of a folder and its subfolders, under an address that ends in a slash. */
  offerFolder(folder: string, address: string): void;
  close(): void;
}

export async function bundle(entry: string): Promise<Uint8Array> {
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, entry)],
    bundle: true,
    format: 'esm',
    write: false,
    external: ['@mediabunny/ac3'],
  });
  return outputFiles[0].contents;
}

/** Serves on loopback, which counts as a secure context. */
export async function serveFiles(headers: Record<string, string> = {}): Promise<PageServer> {
  const routes = new Map<string, Resource>();
  const { server, url } = await serve(routes, 0, headers);
  return {
    url,
    http: server,
    routes,
    offer(resource, extension = typeof resource === 'string' ? extname(resource) : '.bin') {
      const route = `/files/${routes.size}${extension}`;
      routes.set(route, resource);
      return route;
    },
    offerFolder(folder, address) {
      for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' }))
        routes.set(address + name.replaceAll('\\', '/'), join(folder, name));
    },
    close: () => server.close().closeAllConnections(),
  };
}

/** An empty page that runs a script, bundled with the decoder. */
export async function servePage(script = 'harness/browser/page.ts', isolated = true): Promise<PageServer> {
  const server = await serveFiles(isolated ? ISOLATION : {});
  server.routes.set('/', Buffer.from(PAGE)).set('/page.js', await bundle(script));
  return server;
}
