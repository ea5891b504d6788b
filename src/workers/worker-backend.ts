// Stands in for the CPU back end on the caller's thread, and sends each call to the stream's thread for samples, or to its
// two. The calls run there in order, so none has to wait for the answer to another.
import type { Backend, BackendCounts, CpuPath, StoredPlanes, Submission } from '../backends/backend.js';
import type { CpuOptions } from '../backends/cpu/backend.js';
import type { Address, SampleCall, SampleResult, SurfaceName } from '../backends/cpu/server.js';
import { packingOf, unpackParts } from '../backends/parts.js';
import { canDonate, wholePicture } from '../backends/planes.js';
import type { Span } from '../base/clock.js';
import { quiet } from '../base/promises.js';
import { ChromaFormat, type Crop, type PictureFormat, type PictureWork } from '../work/picture-work.js';
import { refinedUnits } from '../work/steps.js';
import type { Runner } from './runner.js';
import { Placement } from './sample-threads.js';

export interface WorkerBackendSettings {
  wasm: boolean;
  sharedMemory: boolean;
  /** Splits pictures however small they are. */
  eager: boolean;
}

/** The chroma of a smaller picture is not worth its messages and a second thread's start. */
const MIN_SPLIT_SAMPLES = 2 ** 18;

interface PlacedSurface extends SurfaceName {
  placement: Placement;
}

let lastSurface = 0;

function nameOf({ id, format }: PlacedSurface): SurfaceName {
  return { id, format };
}

export class WorkerBackend implements Backend<PlacedSurface> {
  readonly kind = 'cpu';
  readonly description = 'CPU';
  readonly counts: BackendCounts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };
  onSpan?: (span: Span) => void;
  path: CpuPath;
  private readonly options: CpuOptions;
  private readonly eager: boolean;
  /** By stream, while it runs or has surfaces: a frame may catch up after its stream has ended. */
  private readonly placements = new Map<number | undefined, Placement>();
  private readonly holders = new WeakMap<Placement, number>();
  private readonly prepared = new WeakSet<Placement>();

  /** The runner must have workers, and must have loaded the part `cpu`. */
  constructor(
    private readonly runner: Runner,
    { wasm, sharedMemory, eager }: WorkerBackendSettings,
  ) {
    // The stream's own thread takes one of the cores.
    this.options = { wasm, helpers: wasm && sharedMemory ? runner.workers - 1 : 0 };
    this.eager = eager;
    this.path = { simd: wasm, helpedChunks: 0 };
  }

  prepare(format: PictureFormat, _tools: unknown, ended: AbortSignal): void {
    const placement = this.place(format);
    if (!this.prepared.has(placement)) {
      this.prepared.add(placement);
      placement.occupy(ended);
      this.hold(format, placement, 1);
      ended.addEventListener('abort', () => this.hold(format, placement, -1));
    }
    this.call({ placement, format }, { call: 'open', format });
  }

  allocate(format: PictureFormat): PlacedSurface {
    const placement = this.place(format);
    this.hold(format, placement, 1);
    return { id: ++lastSurface, format, placement };
  }

  release(target: PlacedSurface): void {
    this.call(target, { call: 'release', target: nameOf(target) });
    this.hold(target.format, target.placement, -1);
  }

  clear(surface: PlacedSurface): void {
    this.patch(surface, undefined, [wholePicture(surface.format)]);
  }

  patch(target: PlacedSurface, donor: PlacedSurface | undefined, rectangles: Crop[]): void {
    // A donor of another format gives nothing, and may lie on other threads.
    const name = donor && canDonate(donor, target) ? nameOf(donor) : undefined;
    this.call(target, { call: 'patch', target: nameOf(target), donor: name, rectangles });
  }

  async submit(
    work: PictureWork,
    target: PlacedSurface,
    surfaces: PlacedSurface[],
    wantRefinements: boolean,
  ): Promise<Submission> {
    const answers = wantRefinements && refinedUnits(work) > 0;
    const [references, timed] = [surfaces.map(nameOf), this.onSpan !== undefined];
    const results = this.call(target, { call: 'submit', target: nameOf(target), references, work, timed });
    const path = quiet(Promise.all(results).then((all) => this.report(all)));
    return {
      refinements: answers ? quiet(results[0].then(({ refinements }) => refinements as Int32Array)) : undefined,
      finished: quiet(path.then(() => {})),
      path,
    };
  }

  async read<T>(target: PlacedSurface, use: (planes: StoredPlanes) => T, rectangles?: Crop[]): Promise<T> {
    const results = await Promise.all(this.call(target, { call: 'read', target: nameOf(target), rectangles }));
    const [first, last = first] = results.map(({ planes }) => planes as StoredPlanes);
    const planes = { ...first, chroma: last.chroma };
    const { format } = target;
    return use(results[0].packed ? unpackParts(format, packingOf(format, rectangles), planes) : planes);
  }

  close(): void {}

  /** Where no other thread can help with a stage, the planes of a picture may still be split between two. */
  private splits({ chromaFormat, maxWidth, maxHeight }: PictureFormat): boolean {
    const worthIt = this.eager || maxWidth * maxHeight >= MIN_SPLIT_SAMPLES;
    return !this.options.helpers && chromaFormat === ChromaFormat.Yuv420 && worthIt;
  }

  private place(format: PictureFormat): Placement {
    const placement = this.placements.get(format.stream) ?? new Placement(this.runner, this.splits(format));
    this.placements.set(format.stream, placement);
    return placement;
  }

  /** Counts a stream's run and its surfaces, and forgets its placement with the last of them. */
  private hold({ stream }: PictureFormat, placement: Placement, change: number): void {
    const holders = (this.holders.get(placement) ?? 0) + change;
    this.holders.set(placement, holders);
    if (!holders) this.placements.delete(stream);
  }

  private report(results: SampleResult[]): CpuPath {
    for (const { spans = [], alfBanksUploaded = 0 } of results) {
      this.counts.alfBanksUploaded += alfBanksUploaded;
      for (const span of spans) this.onSpan?.(span);
    }
    const paths = results.map(({ path }) => path as CpuPath);
    this.path = { ...(paths.find(({ simd }) => !simd) ?? paths[0]), split: paths.length > 1 };
    return this.path;
  }

  /** Gives the answer of the stream's thread, and then that of its chroma thread if the format is split. */
  private call({ placement, format }: Omit<PlacedSurface, 'id'>, call: SampleCall): Promise<SampleResult>[] {
    const { thread, chromaThread } = placement;
    if (chromaThread === undefined || !this.splits(format)) return [this.send(call, thread)];
    const luma = this.send(call, thread, 'luma');
    // Only VVC's chroma reads luma, and so waits for its handover.
    const waits = call.call === 'submit' && call.work.codec === 'vvc';
    const ready = placement.chromaSent.then(async () => (waits ? { ...call, handover: (await luma).handover } : call));
    const chroma = ready.then((own) => this.send(own, chromaThread, 'chroma'));
    placement.chromaSent = ready.catch(() => {});
    return [luma, quiet(chroma)];
  }

  private send(call: SampleCall, thread: number, half?: Address['half']): Promise<SampleResult> {
    const finished = this.runner.run({ kind: 'samples', job: { ...call, thread, half, options: this.options } });
    return quiet(finished.then(({ result }) => this.recruit(result)));
  }

  /** A helper that cannot join leaves its share to the others. */
  private recruit(result: SampleResult): SampleResult {
    for (const team of result.teams ?? []) {
      for (const seat of team.temporaries.keys()) {
        quiet(this.runner.run({ kind: 'samples', job: { call: 'assist', team, seat } }));
      }
    }
    return result;
  }
}
