// Serves a fixed set of files on loopback, with the byte ranges that seeking needs.
import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { pipeline } from 'node:stream';

/** A file's path, or its content. */
export type Resource = string | Uint8Array;

/** A page needs these to have `SharedArrayBuffer`. */
export const ISOLATION = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
};

const enum HttpStatus {
  Ok = 200,
  PartialContent = 206,
  Forbidden = 403,
  NotFound = 404,
  MethodNotAllowed = 405,
  RangeNotSatisfiable = 416,
}

const TYPES: Record<string, string | undefined> = {
  '': 'text/html; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.vtt': 'text/vtt',
};

/** The bytes that a Range header asks for, as a start and an exclusive end. */
function rangeOf(header: string | undefined, size: number): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (!first && !last) return undefined;
  return first ? [+first, last ? Math.min(size, +last + 1) : size] : [Math.max(0, size - +last), size];
}

function answer(request: IncomingMessage, response: ServerResponse, path: string, resource: Resource): void {
  const size = typeof resource === 'string' ? statSync(resource).size : resource.length;
  const range = rangeOf(request.headers.range, size);
  const [start, end] = range ?? [0, size];
  if (range && start >= end) {
    response.writeHead(HttpStatus.RangeNotSatisfiable, { 'content-range': `bytes */${size}` }).end();
    return;
  }
  response.writeHead(range ? HttpStatus.PartialContent : HttpStatus.Ok, {
    'content-type': TYPES[extname(path)] ?? 'application/octet-stream',
    'content-length': end - start,
    'accept-ranges': 'bytes',
    ...(range && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
  });
  if (request.method === 'HEAD' || start === end) response.end();
  else if (typeof resource === 'string')
    pipeline(createReadStream(resource, { start, end: end - 1 }), response, () => {});
  else response.end(resource.subarray(start, end));
}

/**
 * Serves, on loopback, what `routes` holds and nothing else. A request must name loopback as its host too, or a web
 * page could reach the files through a name of its own that resolves here.
 */
export async function serve(
  routes: Map<string, Resource>,
  port: number,
  headers: Record<string, string> = ISOLATION,
): Promise<{ server: Server; url: string }> {
  const server = createServer((request, response) => {
    const [path] = (request.url ?? '').split('?');
    const resource = routes.get(path);
    for (const [name, value] of Object.entries({
      ...headers,
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
    }))
      response.setHeader(name, value);
    try {
      if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(request.headers.host ?? ''))
        response.writeHead(HttpStatus.Forbidden).end();
      else if (request.method !== 'GET' && request.method !== 'HEAD')
        response.writeHead(HttpStatus.MethodNotAllowed).end();
      else if (resource === undefined) response.writeHead(HttpStatus.NotFound).end();
      else answer(request, response, path, resource);
    } catch {
      response.writeHead(HttpStatus.NotFound).end();
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/` };
}
