// A replay whose pictures go through the driver's own queue to a model of a GPU. Runs in Node and in browsers alike.
import type { Submission, Surface } from '../../dist/backends/backend.js';
import type { PictureFormat, PictureWork } from '../../dist/work/picture-work.js';
import { costOf, totalCost } from '../../src/backends/gpu/costs.js';
import { WorkQueue } from '../../src/backends/gpu/queue.js';
import { type Layer, takeLayer } from '../../src/backends/gpu/surfaces.js';
import { FOLD_ALL } from '../../src/work/kernels.js';
import { planSteps } from '../../src/work/steps.js';
import { type Clock, ModelGpu, realClock } from './gpu-model.js';
import { type Recording, ReplayBackend } from './replay.js';

export interface GpuModel {
  /** A step takes this many times the estimate of `costOf`. */
  timeScale: number;
  /** From the end of some work to the news of it, or to the result of a read-back. */
  latencyMs: number;
}

interface LayerSurface extends Surface {
  layer: Layer;
}

const layerOf = (surface: Surface): Layer => (surface as LayerSurface).layer;

export class QueuedReplayBackend extends ReplayBackend {
  /** `backlogMs` is summed over the submits, each of which counts with what is in the GPU's queue just after it. */
  readonly totals = { gpuMs: 0, submits: 0, backlogMs: 0, refinementWaitMs: 0, refinementWaits: 0 };
  private readonly model: ModelGpu;
  private readonly queue: WorkQueue;
  private readonly layers: Layer[] = [];
  private readonly timeScale: number;

  constructor(recording: Recording, { timeScale, latencyMs }: GpuModel, clock: Clock = realClock()) {
    super(recording);
    this.timeScale = timeScale;
    this.model = new ModelGpu(clock, latencyMs);
    this.queue = new WorkQueue(this.model);
  }

  override allocate(format: PictureFormat): LayerSurface {
    const { layers, queue } = this;
    while (layers.length < format.capacity || layers.every(({ used }) => used)) layers.push({ used: false });
    return { format, layer: layers[takeLayer(layers, (layer) => queue.holds(layer))] };
  }

  override release(surface: Surface): void {
    layerOf(surface).used = false;
  }

  override async submit(
    work: PictureWork,
    target: Surface,
    references: Surface[],
    wanted: boolean,
  ): Promise<Submission> {
    const { model, totals } = this;
    const called = model.now();
    const { refinements } = await super.submit(work, target, references, wanted);
    const costs = planSteps(work, FOLD_ALL).map((step) => costOf(step, work.params));
    const earlySteps = refinements ? 1 : 0;
    let giveNews: (news: Promise<void>) => void;
    const refined = new Promise<void>((resolve) => {
      giveNews = resolve;
    });
    const submit = (first: number, end: number): void => {
      const { wideMs, chainMs } = totalCost(costs.slice(first, end));
      model.submit(this.timeScale * (wideMs + chainMs));
      if (end === earlySteps) giveNews(model.workDone());
      totals.gpuMs = model.busyMs;
      totals.submits++;
      totals.backlogMs += model.backlogMs;
    };
    const access = { reads: references.map(layerOf), writes: [layerOf(target)] };
    const finished = this.queue.picture({ ...access, costs, earlySteps, submit });
    refined.then(() => {
      totals.refinementWaitMs += model.now() - called;
      totals.refinementWaits++;
    });
    return { refinements: refinements && refined.then(() => refinements), finished };
  }
}
