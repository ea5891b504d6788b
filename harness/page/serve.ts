// Serves the benchmark page from memory.
import type { Server } from 'node:http';
import { ISOLATION, serve } from '../../src/tools/cli/server.js';
import type { Stream } from '../streams.js';
import { pageFiles } from './files.js';

const HEADERS = {
  // Isolation gives the page shared memory and a finer clock.
  ...ISOLATION,
  'content-security-policy': "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src data:",
};

/** Serves the page, and no file but its own, on loopback. Port 0 takes any free one. */
export async function serveBenchmark(port: number, clip?: Stream): Promise<Server> {
  const files = await pageFiles(clip);
  const routes = new Map(Object.entries(files).map(([name, bytes]) => [`/${name}`, bytes]));
  return (await serve(routes.set('/', files['index.html']), port, HEADERS)).server;
}
