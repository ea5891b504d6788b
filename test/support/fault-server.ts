// A loopback HTTP server that serves files, and misbehaves in the ways that a test asks of it.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach } from 'vitest';

type Content = Uint8Array | string;

export interface Seen {
  method: string;
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  /** The first byte that is asked for. */
  start: number;
  /** How many requests for this path came before. */
  count: number;
}

/** What goes wrong with one answer. The fields combine. */
export interface Fault {
  /** Answers with this status and no body. */
  status?: number;
  /** Added to the answer's own. `undefined` removes one. */
  headers?: Record<string, string | undefined>;
  /** The answer waits for this promise. */
  after?: Promise<unknown>;
  /** Closes the connection without an answer. */
  reset?: boolean;
  /** Never answers. */
  silent?: boolean;
  /** Closes the connection after this many bytes of the body. */
  dropAfter?: number;
  /** Sends this many bytes of the body, and then nothing. */
  stallAfter?: number;
  /** Ends the answer properly after this many bytes, with no Content-Length, whatever Content-Range says. */
  endAfter?: number;
  /** Sends no byte of the file from this one on, whatever it has promised. It ends as `endAfter` or `dropAfter` does. */
  cutAt?: [byte: number, how: 'endAfter' | 'dropAfter'];
  /** Ignores the Range header. */
  noRanges?: boolean;
  /** Gives at most this many bytes of a range, and says so. */
  maxRange?: number;
  /** Starts a range at a multiple of this, and says so. */
  align?: number;
  /** Content-Range has `*` for the file's size. */
  unknownTotal?: boolean;
  /** Sends no Content-Length. */
  chunked?: boolean;
  /** Compresses the file before a range is cut from it, as the standard says, or compresses what was cut. */
  gzip?: 'file' | 'range';
  /** `hidden` allows other origins but exposes no header to them, and `none` does not allow them. */
  cors?: 'hidden' | 'none';
}

export class FaultServer {
  /** Asked at each request but a CORS preflight. */
  faults: (request: Seen) => Fault | undefined | false = () => undefined;
  requests: Seen[] = [];
  private port = 0;
  private readonly files = new Map<string, Content | (() => Content)>();
  private readonly server = createServer((request, response) => void this.answer(request, response));

  url(path: string): string {
    return `http://127.0.0.1:${this.port}${path}`;
  }

  /** Returns the address. A function is called at each request. */
  offer(path: string, content: Content | (() => Content)): string {
    this.files.set(path, content);
    return this.url(path);
  }

  /** `prefix` starts and ends with a slash. */
  offerFolder(folder: string, prefix: string): void {
    for (const name of readdirSync(folder)) this.offer(prefix + name, () => readFileSync(join(folder, name)));
  }

  /** Listens, by default on the same port as before. 0 takes a free one. */
  async start(port = this.port): Promise<void> {
    await once(this.server.listen(port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
  }

  /** Drops every connection and refuses new ones, as in an outage. */
  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = 'GET', headers } = request;
    const { pathname: path, searchParams: query } = new URL(request.url ?? '', this.url('/'));
    const range = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? '');
    const count = this.requests.filter((seen) => seen.path === path && seen.method === method).length;
    const seen = { method, path, query, headers, start: Number(range?.[1] ?? 0), count };
    this.requests.push(seen);
    const fault = { ...((method !== 'OPTIONS' && this.faults(seen)) || {}) };
    if (fault.cutAt) fault[fault.cutAt[1]] = Math.max(0, fault.cutAt[0] - (fault.noRanges ? 0 : seen.start));
    await fault.after;
    if (fault.reset) request.socket.destroy();
    if (fault.reset || fault.silent) return;

    const own: Record<string, string | number | undefined> = { 'cache-control': 'no-store' };
    if (fault.cors !== 'none') own['access-control-allow-origin'] = '*';
    if (!fault.cors) own['access-control-expose-headers'] = '*';
    const writeHead = (status: number): ServerResponse => {
      const all = Object.entries({ ...own, ...fault.headers }).filter(([, value]) => value !== undefined);
      return response.writeHead(status, Object.fromEntries(all));
    };
    const file = this.files.get(path);
    if (method === 'OPTIONS') own['access-control-allow-headers'] = headers['access-control-request-headers'];
    if (method === 'OPTIONS' || fault.status || file === undefined) {
      writeHead(method === 'OPTIONS' ? 204 : (fault.status ?? 404)).end();
      return;
    }

    let body: Uint8Array = Buffer.from(typeof file === 'function' ? file() : file);
    own.etag = `"${createHash('md5').update(body).digest('hex')}"`;
    if (fault.gzip) own['content-encoding'] = 'gzip';
    if (fault.gzip === 'file') body = gzipSync(body);
    const partial = range && !fault.noRanges;
    if (partial) {
      const start = seen.start - (seen.start % (fault.align ?? 1));
      const end = Math.min(body.length, range[2] ? +range[2] + 1 : Infinity, start + (fault.maxRange ?? Infinity));
      if (seen.start >= body.length) {
        own['content-range'] = `bytes */${body.length}`;
        own['content-encoding'] = undefined;
        writeHead(416).end();
        return;
      }
      own['content-range'] = `bytes ${start}-${end - 1}/${fault.unknownTotal ? '*' : body.length}`;
      body = body.subarray(start, end);
    }
    if (fault.gzip === 'range') body = gzipSync(body);
    if (!fault.chunked && fault.endAfter === undefined) own['content-length'] = body.length;
    writeHead(partial ? 206 : 200).flushHeaders();
    const cut = fault.dropAfter ?? fault.stallAfter ?? Infinity;
    if (cut >= body.length) response.end(body.subarray(0, fault.endAfter));
    else response.write(body.subarray(0, cut), () => fault.dropAfter !== undefined && request.socket.end());
  }
}

/** A server for the tests of a suite. Each test finds it listening, with no faults and an empty log. */
export function useFaultServer(): FaultServer {
  const server = new FaultServer();
  beforeEach(() => {
    server.faults = () => undefined;
    server.requests = [];
    // A new port keeps a client from trying a connection that the last test has left in its pool.
    return server.start(0);
  });
  afterEach(() => server.stop());
  return server;
}
