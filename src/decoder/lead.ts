// Lets parsing run past its usual window in a stream that has long jobs. An intra picture that is one substream can take
// a worker as long as a hundred other pictures take a GPU. Unless it starts that early, everything waits for it.
import type { Backend } from '../backends/backend.js';
import type { DecoderOptions } from './options.js';
import type { Picture } from './picture.js';

/** A worker parses a job of this many bytes in about the time that it spends on an average picture of 4K. */
const BYTES_PER_PICTURE_TIME = 28 * 1024;
const MAX_PICTURES = 128;
/** Parsed records take 10 to 30 times their coded bytes, so those bytes are what bounds the memory. */
const BYTES_PER_WORKER = 2 ** 21;
const MAX_BYTES = 2 ** 24;

/** The lead of this many workers hides a long job at 60 pictures a second, even from a worker that is still cold. */
const PACED_WORKERS = 3;

/** How many workers are to have work during a long job. The CPU back end is itself work for them, and needs no lead. */
export function leadingWorkers(options: DecoderOptions, workers: number, backend: Backend['kind']): number {
  if (backend === 'cpu' || workers < 2 || options.picturesInFlight) return 0;
  return options.paced ? Math.min(PACED_WORKERS, workers) : workers;
}

export class Lead {
  private longestJob = 0;

  constructor(private readonly workers: number) {}

  noteJob(bytes: number): void {
    this.longestJob = Math.max(this.longestJob, bytes);
  }

  /** Whether one more picture may join those that are under way. */
  admits(underWay: Pick<Picture, 'codedBytes'>[]): boolean {
    const pictures = Math.min((this.workers * this.longestJob) / BYTES_PER_PICTURE_TIME, MAX_PICTURES);
    if (underWay.length >= pictures) return false;
    const bytes = underWay.reduce((sum, { codedBytes }) => sum + codedBytes, 0);
    return bytes < Math.min(this.workers * BYTES_PER_WORKER, MAX_BYTES);
  }
}
