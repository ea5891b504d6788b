// Says what went wrong with a request, in words that name the real cause, and whether trying again can help.

import { type DecodeError, reasonOf } from '../../base/errors.js';
import { inNode } from '../../base/platform/threads.js';

export const enum HttpStatus {
  PartialContent = 206,
  Unauthorized = 401,
  Forbidden = 403,
  RequestTimeout = 408,
  RangeNotSatisfiable = 416,
  TooManyRequests = 429,
  FirstServerError = 500,
}

interface FaultDetails {
  /** How many retries it is worth. By default, all that the settings allow. */
  retries?: number;
  /** The pause that the server asks for, in milliseconds. */
  retryAfter?: number;
  /** A browser has failed a first contact, and does not say why. */
  inDoubt?: boolean;
  cause?: unknown;
  /** Finds out more, for the last message. */
  explain?: () => Promise<string>;
}

/** One failed try. Its message completes "cannot fetch URL: ". */
export class Fault extends Error {
  constructor(
    message: string,
    readonly details: FaultDetails = {},
  ) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
  }
}

/** The server now has other content at the address, so what was read cannot be continued. */
export class Change extends Fault {
  constructor(evidence: string) {
    super(`the file changed on the server while it was being read (${evidence})`, { retries: 0 });
  }
}

export function isChange(error: unknown): boolean {
  return (error as Error | undefined)?.cause instanceof Change;
}

/** The server began its answer, and ended it early. */
export class Cut extends Fault {}

export function isCut(error: unknown): error is DecodeError {
  return (error as Error | undefined)?.cause instanceof Cut;
}

/** A server that asks for a longer pause is taken to have refused. */
const MAX_RETRY_AFTER = 60_000;
/** A browser tells a wrong address from a hiccup in no way, so a first contact gets this many retries. */
const RETRIES_IN_DOUBT = 2;
/** Node's codes for a connection that was made and then lost, which shows that the address is right. */
const LOST_CONNECTION = ['ECONNRESET', 'ECONNABORTED', 'EPIPE', 'UND_ERR_SOCKET', 'UND_ERR_HEADERS_TIMEOUT'];
/** OpenSSL buries its reason between numbers and the names of its source files. */
const TLS_REASON = /SSL routines:\w*:([^:]+)/;
/** Its reasons for an answer that is not TLS at all. */
const NOT_TLS = /wrong version|packet length/;
const WORDS_OF_CODES: Record<string, string | undefined> = {
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'the host is not known',
  EAI_AGAIN: "the host's name could not be looked up",
};
const PROBE_TIMEOUT = 2000;
export const LOCAL_FILE_ADVICE = 'give a local file as openFile(path), from shadec/node';

/** An address as it may be shown. In one that does not parse, the password may hold any character. */
export function withoutPassword(address: string): string {
  return address.replace(URL.canParse(address) ? /:\/\/[^/?#]*@/ : /:\/\/.*@/, '://');
}

/** Retry-After is a number of seconds or a date. The server's own clock is the better one to compare a date with. */
function retryAfterOf(headers: Headers): number | undefined {
  const text = headers.get('retry-after') ?? '';
  const pause = /^\d+$/.test(text)
    ? 1000 * Number(text)
    : Date.parse(text) - (Date.parse(headers.get('date') ?? '') || Date.now());
  return pause > 0 ? pause : undefined;
}

/** `renewable` says that a hook could mend a token that has expired. */
export function statusFault({ status, statusText, headers }: Response, renewable: boolean): Fault {
  const message = `the server answered ${status} ${statusText}`.trim();
  if (renewable && (status === HttpStatus.Unauthorized || status === HttpStatus.Forbidden))
    return new Fault(message, { retries: 1 });
  const passes =
    status >= HttpStatus.FirstServerError ||
    status === HttpStatus.RequestTimeout ||
    status === HttpStatus.TooManyRequests;
  if (!passes) return new Fault(message, { retries: 0 });
  const retryAfter = retryAfterOf(headers);
  return retryAfter && retryAfter > MAX_RETRY_AFTER
    ? new Fault(`${message}, and asks for a pause of ${Math.round(retryAfter / 1000)} s`, { retries: 0 })
    : new Fault(message, { retryAfter });
}

/** Node's fetch says only "fetch failed", and keeps the system's error as the cause. */
function rootOf(error: unknown): { code?: string; words: string } {
  let root = error as { cause?: unknown; errors?: unknown[]; code?: string } | undefined;
  for (let depth = 0; depth < 4; depth++) root = (root?.cause ?? root?.errors?.[0] ?? root) as typeof root;
  const words = WORDS_OF_CODES[root?.code ?? ''];
  const reason = reasonOf(root).trim() || reasonOf(error);
  const tls = TLS_REASON.exec(reason)?.[1];
  if (tls)
    return { words: NOT_TLS.test(tls) ? 'the server does not speak HTTPS there: try http://' : `TLS failed (${tls})` };
  return { code: root?.code, words: words ? `${words} (${reason})` : reason };
}

export function bodyFault(cause: unknown): Fault {
  return new Cut(`the answer broke off (${rootOf(cause).words})`, { cause });
}

/** Why a browser may have failed a request. It gives no reason, but one that CORS does not govern shows more. */
async function explainInBrowser(url: URL): Promise<string> {
  const { origin } = globalThis;
  if (url.origin === origin) return 'the server cannot be reached';
  const reached = await fetch(url, {
    method: 'HEAD',
    mode: 'no-cors',
    signal: AbortSignal.timeout(PROBE_TIMEOUT),
  }).then(
    () => true,
    () => false,
  );
  if (reached) return `the server can be reached, but its answer does not allow ${origin} by CORS`;
  if (origin.startsWith('https:') && url.protocol === 'http:')
    return 'the server cannot be reached, or the browser blocks HTTP on an HTTPS page';
  // An isolated page is denied that request too, so there it shows nothing.
  return globalThis.crossOriginIsolated
    ? `the server cannot be reached, or does not allow ${origin} by CORS`
    : 'the server cannot be reached from this page';
}

/** For a `fetch` that rejected. `known` says that this origin has answered before, so its address is right. */
export function fetchFault(cause: unknown, url: URL, known: boolean): Fault {
  const { code, words } = rootOf(cause);
  // A Windows path looks like an address whose scheme is the drive.
  if (inNode && /^(file|.):/.test(url.protocol)) return new Fault(LOCAL_FILE_ADVICE, { cause, retries: 0 });
  if (!/^https?:$/.test(url.protocol)) {
    // An address with a host, such as rtsp://camera/, is of a protocol that `fetch` does not speak.
    const advice = url.host && ': serve the stream over HTTP, as HLS or MPEG-TS';
    return new Fault(`${words} (a ${url.protocol} address)${advice}`, { cause, retries: 0 });
  }
  if (LOST_CONNECTION.includes(code ?? '')) return new Fault(`the connection was lost (${words})`, { cause });
  const inDoubt = !known && !(cause as Error | undefined)?.cause;
  return new Fault(words, {
    cause,
    inDoubt,
    retries: known ? undefined : inDoubt ? RETRIES_IN_DOUBT : 0,
    explain: inNode || !globalThis.origin ? undefined : async () => `${await explainInBrowser(url)} (${words})`,
  });
}
