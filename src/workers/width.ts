// Decides how many of the pool's workers parse and build. Each compiles the codec for itself, which costs about as much
// as decoding a hundred pictures of 1080p, so one is added only after the others have been behind for a while.

/** Two are enough for later pictures to pass a long intra picture. */
const FIRST_WORKERS = 2;
/**
 * Work is counted in bytes of work lists, which unlike a time mean the same on a slow or busy machine. This many take a
 * worker a second or two.
 */
const WARM_BYTES = 64 << 20;

export class Width {
  private made = 0;
  /** The part of `made` during which a job found no idle worker. */
  private madeBehind = 0;
  private behind = false;

  constructor(
    private readonly cores: number,
    private readonly most: number,
  ) {}

  /** The first workers still run slow code. */
  get cold(): boolean {
    return this.made < WARM_BYTES;
  }

  /** A worker's compiler keeps a second core busy. The more cores are idle the less that matters, so the sooner they grow. */
  get workers(): number {
    const first = Math.max(1, Math.min(FIRST_WORKERS, this.cores >> 1));
    return Math.min(this.most, first + Math.floor((this.madeBehind * this.cores) / (2 * WARM_BYTES)));
  }

  /** A worker that has a long job is replaced at once, as long as each worker and its compiler can have a core. */
  workersBeside(longJobs: number): number {
    return Math.max(this.workers, Math.min(this.workers + longJobs, this.cores >> 1, this.most));
  }

  noteBehind(): void {
    this.behind = true;
  }

  noteBuilt(bytes: number): void {
    this.made += bytes;
    if (this.behind) this.madeBehind += bytes;
    this.behind = false;
  }

  widen(): void {
    this.made = this.madeBehind = Infinity;
  }
}
