// Stands in for the CPU back end on the caller's thread, and sends each call to the pool's thread for samples. The calls
// run there in order, so none has to wait for the answer to another.
import type { Backend, BackendCounts, CpuPath, StoredPlanes, Submission } from '../backends/backend.js';
import type { SampleJob, SampleResult, SurfaceName } from '../backends/cpu/server.js';
import { wholePicture } from '../backends/planes.js';
import type { Span } from '../base/clock.js';
import { quiet } from '../base/promises.js';
import type { Crop, PictureFormat, PictureWork } from '../work/picture-work.js';
import { refinedUnits } from '../work/steps.js';
import type { Runner } from './runner.js';

let lastSurface = 0;

export class WorkerBackend implements Backend<SurfaceName> {
  readonly kind = 'cpu';
  readonly description = 'CPU';
  readonly counts: BackendCounts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };
  onSpan?: (span: Span) => void;

  /** The runner must have loaded the part `cpu`. */
  constructor(private readonly runner: Runner) {}

  allocate(format: PictureFormat): SurfaceName {
    return { id: ++lastSurface, format };
  }

  release(target: SurfaceName): void {
    this.call({ call: 'release', target });
  }

  clear(surface: SurfaceName): void {
    this.patch(surface, undefined, [wholePicture(surface.format)]);
  }

  patch(target: SurfaceName, donor: SurfaceName | undefined, rectangles: Crop[]): void {
    this.call({ call: 'patch', target, donor, rectangles });
  }

  async submit(
    work: PictureWork,
    target: SurfaceName,
    references: SurfaceName[],
    wantRefinements: boolean,
  ): Promise<Submission> {
    const result = this.call({ call: 'submit', target, references, work, timed: this.onSpan !== undefined });
    const report = ({ spans = [], alfBanksUploaded = 0 }: SampleResult): void => {
      this.counts.alfBanksUploaded += alfBanksUploaded;
      for (const span of spans) this.onSpan?.(span);
    };
    const answers = wantRefinements && refinedUnits(work) > 0;
    return {
      refinements: answers ? quiet(result.then(({ refinements }) => refinements as Int32Array)) : undefined,
      finished: quiet(result.then(report)),
      path: quiet(result.then(({ path }) => path as CpuPath)),
    };
  }

  async read<T>(target: SurfaceName, use: (planes: StoredPlanes) => T): Promise<T> {
    return use((await this.call({ call: 'read', target })).planes as StoredPlanes);
  }

  close(): void {}

  private call(job: SampleJob): Promise<SampleResult> {
    return quiet(this.runner.run({ kind: 'samples', job }).then(({ result }) => result));
  }
}
