// This file takes pictures through the queue. It uploads each one's lists when its turn comes, and encodes its steps
// one submit at a time.

import { quiet } from '../../base/promises.js';
import { listsWithPlans } from '../../work/intra/plans.js';
import type { Step } from '../../work/kernels.js';
import type { PictureWork } from '../../work/picture-work.js';
import type { BackendCounts, Submission } from '../backend.js';
import { Buffers } from './buffers.js';
import { costOf } from './costs.js';
import type { Device } from './device.js';
import { StepEncoder } from './encoding.js';
import type { PipelineSet } from './pipelines.js';
import type { WorkQueue } from './queue.js';
import type { ReadBack } from './read-back.js';
import { accessOf, type GpuSurface } from './surfaces.js';
import type { PictureTrace } from './tracer.js';
import { Uploads } from './uploads.js';

export interface PlannedPicture {
  work: PictureWork;
  steps: Step[];
  pipelines: Promise<PipelineSet>;
  target: GpuSurface;
  references: GpuSurface[];
  /** How many steps have run when there are refinements to read back: 0 if there are none, or none are wanted. */
  refiningSteps: number;
  /** Those steps use none of the working buffers, so they may run in the middle of another picture. */
  refinesEarly: boolean;
  trace: PictureTrace | undefined;
}

/** The buffers that hold a picture's lists and refinements, and the encoder that binds them. */
interface ListSet {
  buffers: Buffers;
  encoder: StepEncoder;
}

export class PictureRunner {
  /** It also has the tables and the working buffers, which the other sets borrow. */
  private readonly main: ListSet;
  /** For the pictures that refine early, since the main set may be in use. */
  private readonly extraSets: ListSet[] = [];
  private readonly spareSets: ListSet[] = [];
  private readonly uploads: Uploads;

  constructor(
    private readonly device: Device,
    private readonly queue: WorkQueue,
    private readonly readBack: ReadBack,
    private readonly counts: BackendCounts,
  ) {
    this.main = this.createSet(undefined);
    this.uploads = device.run(() => new Uploads(this.main.buffers));
  }

  /** Throws if a list is too long for the GPU. The lists must stay as they are until the picture is finished. */
  add(picture: PlannedPicture): Submission {
    const { device, uploads } = this;
    const { work, steps, target, references, refiningSteps, trace } = picture;
    const { params, filters } = work;
    const lists = listsWithPlans(work);
    uploads.checkLists(lists);
    const earlySteps = picture.refinesEarly ? refiningSteps : 0;
    // If deblocking must visit more than the areas, stale cells out there could make a long filter reach into them.
    const overruns = work.areas && steps.some(({ kernel, areas }) => kernel === 'deblock_luma' && !areas);
    let pipelines: PipelineSet;
    let set = this.main;
    let giveRefinements: (words: Promise<Int32Array>) => void;
    const refined = new Promise<Int32Array>((resolve) => {
      giveRefinements = resolve;
    });

    const submit = (first: number, end: number): void => {
      if (first === 0) {
        if (earlySteps) set = this.takeSet();
        uploads.lists(set.buffers, params, lists, references, steps);
      }
      if (first === earlySteps) {
        uploads.reserveOutputs(params);
        this.counts.alfBanksUploaded += uploads.alfBanks(work.alfBanks);
      }
      const encode = (encoder: GPUCommandEncoder): void => {
        if (first === earlySteps && overruns) encoder.clearBuffer(set.buffers.get('luma_cells'));
        set.encoder.encode(encoder, { params, filters, steps, pipelines, target }, first, end, trace?.beginPass);
      };
      if (first < refiningSteps && refiningSteps <= end) {
        giveRefinements(this.readBack.words(set.buffers.get('refinements'), steps[refiningSteps - 1].count, encode));
      } else {
        const encoder = device.gpu.createCommandEncoder();
        encode(encoder);
        device.gpu.queue.submit([encoder.finish()]);
      }
      trace?.submitted(end === steps.length);
      if (end === steps.length && set !== this.main) this.spareSets.push(set);
    };

    const finished = this.queue
      .picture({
        ...accessOf(references, [target]),
        costs: steps.map((step) => costOf(step, params)),
        earlySteps,
        ready: picture.pipelines.then((compiled) => {
          pipelines = compiled;
        }),
        submit: (first, end) => device.run(() => submit(first, end)),
      })
      .then(() => device.wait(Promise.resolve()))
      .then(() => trace?.report());
    // A picture that fails before its DMVR has run must fail those that wait for its refinements too.
    const refinements = refiningSteps ? quiet(Promise.race([refined, finished.then(() => refined)])) : undefined;
    return { refinements, finished: quiet(finished) };
  }

  destroy(): void {
    for (const { buffers } of [this.main, ...this.extraSets]) buffers.destroy();
  }

  private takeSet(): ListSet {
    const spare = this.spareSets.pop();
    if (spare) return spare;
    const set = this.createSet(this.main.buffers);
    this.extraSets.push(set);
    return set;
  }

  private createSet(shared: Buffers | undefined): ListSet {
    const buffers = new Buffers(this.device.gpu, this.counts, shared);
    return { buffers, encoder: new StepEncoder(this.device.gpu, buffers, this.counts) };
  }
}
