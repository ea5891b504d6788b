// This is the CPU back end as a worker runs it: each call arrives as plain data, and names its surfaces by number.

import type { Span } from '../../base/clock.js';
import type { Crop, PictureFormat, PictureWork } from '../../work/picture-work.js';
import type { CpuPath, StoredPlanes } from '../backend.js';
import { CpuBackend, type CpuSurface } from './backend.js';

/** A surface, by number. It is allocated when a job first names it. */
export interface SurfaceName {
  id: number;
  format: PictureFormat;
}

export type SampleJob =
  | { call: 'release' | 'read'; target: SurfaceName }
  | { call: 'patch'; target: SurfaceName; donor: SurfaceName | undefined; rectangles: Crop[] }
  | { call: 'submit'; target: SurfaceName; references: SurfaceName[]; work: PictureWork; timed: boolean };

export interface SampleResult {
  planes?: StoredPlanes;
  refinements?: Int32Array;
  path?: CpuPath;
  spans?: Span[];
  alfBanksUploaded?: number;
}

export class CpuServer {
  private readonly backend = new CpuBackend();
  private readonly surfaces = new Map<number, CpuSurface>();

  run(job: SampleJob): SampleResult {
    const { backend } = this;
    if (job.call === 'release') {
      const surface = this.surfaces.get(job.target.id);
      if (surface) backend.release(surface);
      this.surfaces.delete(job.target.id);
      return {};
    }
    const target = this.find(job.target);
    if (job.call === 'submit') {
      const spans: Span[] = [];
      backend.onSpan = job.timed ? (span) => spans.push(span) : undefined;
      const references = job.references.map((name) => this.find(name));
      backend.counts.alfBanksUploaded = 0;
      const refinements = backend.reconstruct(job.work, target, references);
      return { refinements, path: backend.path, spans, alfBanksUploaded: backend.counts.alfBanksUploaded };
    }
    if (job.call === 'patch') {
      backend.patch(target, job.donor && this.find(job.donor), job.rectangles);
      return {};
    }
    const { luma, chroma, stride, chromaStride } = target;
    return { planes: { luma: luma.slice(), chroma: chroma.slice(), stride, chromaStride } };
  }

  private find({ id, format }: SurfaceName): CpuSurface {
    const surface = this.surfaces.get(id) ?? this.backend.allocate(format);
    this.surfaces.set(id, surface);
    return surface;
  }
}
