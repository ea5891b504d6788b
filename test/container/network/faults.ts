// The faults that reading must survive, for the tests in Node and in the player.
import type { Fault, Seen } from '../../support/fault-server.js';

type Faults = (request: Seen) => Fault | false;

const once =
  (fault: Fault, always: Fault = {}): Faults =>
  ({ count }) => ({ ...always, ...(count === 0 && fault) });

/** `step` is a number of bytes well below the file's size. */
export function survivable(step: number): Record<string, Faults> {
  return {
    'two 503 answers': ({ count }) => count < 2 && { status: 503 },
    'a 408 and a 429': ({ count }) => count < 2 && { status: count ? 429 : 408 },
    'a 500 on the way': ({ count }) => (count === 1 ? { status: 500 } : { maxRange: step }),
    'a connection that is reset': once({ reset: true }),
    'a request that is never answered': once({ silent: true }),
    'a stalled body': once({ stallAfter: step }),
    'a dropped body': once({ dropAfter: step }),
    'a dropped body, with no ranges': once({ dropAfter: step }, { noRanges: true }),
    'a dropped body, with no ranges and no length': once({ dropAfter: step }, { noRanges: true, chunked: true }),
    'a stalled body, with no ranges': once({ stallAfter: step }, { noRanges: true }),
    'ranges that stop being taken': ({ count }) => (count ? { noRanges: true } : { maxRange: step }),
    'short ranges': () => ({ maxRange: step }),
    'ranges that are cut short': () => ({ endAfter: step }),
    'an unknown total': () => ({ unknownTotal: true }),
    'short ranges of an unknown total': () => ({ unknownTotal: true, maxRange: step }),
    'cut ranges of an unknown total': () => ({ unknownTotal: true, endAfter: step }),
    'a hidden Content-Range': () => ({ cors: 'hidden' }),
    'short ranges with a hidden Content-Range': () => ({ cors: 'hidden', maxRange: step }),
    'cut ranges with a hidden Content-Range': () => ({ cors: 'hidden', endAfter: step }),
    'a dropped body with a hidden Content-Range': once({ dropAfter: step }, { cors: 'hidden' }),
    'a compressed file': () => ({ gzip: 'file' }),
    'a compressed file with hidden headers': () => ({ gzip: 'file', cors: 'hidden' }),
    'a compressed file with no ranges and hidden headers': () => ({ gzip: 'file', cors: 'hidden', noRanges: true }),
    'compressed short ranges': () => ({ gzip: 'range', maxRange: step }),
    'a dropped compressed body': once({ dropAfter: step }, { gzip: 'file', noRanges: true }),
  };
}
