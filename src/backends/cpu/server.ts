// This is the CPU back end as a worker runs it: each call arrives as plain data, and names its surfaces by number.

import type { Span } from '../../base/clock.js';
import { later } from '../../base/platform/threads.js';
import type { Crop, PictureFormat, PictureWork } from '../../work/picture-work.js';
import type { CpuPath, StoredPlanes } from '../backend.js';
import { forEachRow, packingOf } from '../parts.js';
import { CpuBackend, type CpuOptions, type CpuSurface } from './backend.js';
import { chromaCourse, type Handover, lumaCourse, wholeCourse } from './courses.js';
import { assist, type Team } from './simd/team.js';

export { CpuBackend };

/** A surface, by number. It is allocated when a job first names it. */
export interface SurfaceName {
  id: number;
  format: PictureFormat;
}

export type SampleCall =
  | { call: 'open'; format: PictureFormat }
  | { call: 'release'; target: SurfaceName }
  | { call: 'read'; target: SurfaceName; rectangles?: Crop[] }
  | { call: 'patch'; target: SurfaceName; donor: SurfaceName | undefined; rectangles: Crop[] }
  | {
      call: 'submit';
      target: SurfaceName;
      references: SurfaceName[];
      work: PictureWork;
      timed: boolean;
      handover?: Handover;
    };

export interface Address {
  /** Which of the pool's threads for samples keeps the surfaces. */
  thread: number;
  options: CpuOptions;
  /** The only plane of them that it keeps, if they are split between two threads. */
  half?: 'luma' | 'chroma';
}

/** `assist` goes to the pool's worker of the number `seat`. */
export type SampleJob = (SampleCall & Address) | { call: 'assist'; team: Team; seat: number };

export interface SampleResult {
  planes?: StoredPlanes;
  /** The planes are as `packingOf` lays them out. */
  packed?: boolean;
  refinements?: Int32Array;
  handover?: Handover;
  path?: CpuPath;
  spans?: Span[];
  alfBanksUploaded?: number;
  /** The call has made or laid out these memories, which other threads can help in. */
  teams?: Team[];
}

/** How long a thread without surfaces keeps its memory for the next stream, as after a seek. */
const LINGER_MS = 5000;

export class CpuServer {
  /** By their options. */
  private readonly backends = new Map<string, CpuBackend>();
  private readonly surfaces = new Map<number, CpuSurface>();
  private cancelClosing: (() => void) | undefined;

  run(job: SampleJob): SampleResult {
    if (job.call === 'assist') {
      assist(job.team, job.seat);
      return {};
    }
    const key = JSON.stringify(job.options);
    const backend = this.backends.get(key) ?? new CpuBackend(job.options);
    this.backends.set(key, backend);
    this.cancelClosing?.();
    const result = { ...this.answer(backend, job), teams: backend.takeNewTeams() };
    if (!this.surfaces.size) this.cancelClosing = later(LINGER_MS, () => this.close());
    return result;
  }

  private answer(backend: CpuBackend, job: SampleCall & Address): SampleResult {
    const find = ({ id, format }: SurfaceName): CpuSurface => {
      const surface = this.surfaces.get(id) ?? backend.allocate(format);
      this.surfaces.set(id, surface);
      return surface;
    };
    switch (job.call) {
      case 'open':
        backend.open(job.format);
        return {};
      case 'release': {
        const surface = this.surfaces.get(job.target.id);
        if (surface) backend.release(surface);
        this.surfaces.delete(job.target.id);
        return {};
      }
      case 'patch':
        backend.patch(find(job.target), job.donor && find(job.donor), job.rectangles);
        return {};
      case 'read':
        return planesToSend(find(job.target), job.half, job.rectangles);
      case 'submit':
        return reconstruct(backend, job, find(job.target), job.references.map(find));
    }
  }

  /** The back ends stay, since they may find their memories again. */
  private close(): void {
    for (const backend of this.backends.values()) backend.close();
  }
}

function reconstruct(
  backend: CpuBackend,
  { work, half, timed, handover = {} }: SampleCall & Address & { call: 'submit' },
  target: CpuSurface,
  references: CpuSurface[],
): SampleResult {
  const spans: Span[] = [];
  backend.onSpan = timed ? (span) => spans.push(span) : undefined;
  backend.counts.alfBanksUploaded = 0;
  const course = half ? (half === 'luma' ? lumaCourse : chromaCourse)(work, handover) : wholeCourse(work);
  const refinements = backend.follow(course, work, target, references);
  const { path, counts } = backend;
  if (half === 'chroma') return { path, spans };
  return { refinements, handover, path, spans, alfBanksUploaded: counts.alfBanksUploaded };
}

/** Samples in shared memory are read where they lie. Others are copied, as far as they are wanted and on this thread. */
function planesToSend(surface: CpuSurface, half: Address['half'], rectangles: Crop[] | undefined): SampleResult {
  const { luma, chroma, stride, chromaStride } = surface;
  const planes = { luma, chroma, stride, chromaStride };
  if (!(luma.buffer instanceof ArrayBuffer)) return { planes };
  const { parts, lengths, whole } = packingOf(surface.format, rectangles);
  const keeps = [half !== 'chroma', half !== 'luma'];
  const make = (values: Uint16Array, plane: number): Uint16Array =>
    keeps[plane] && whole ? values.slice() : new Uint16Array(keeps[plane] ? lengths[plane] : 0);
  const copy = { ...planes, luma: make(luma, 0), chroma: make(chroma, 1) };
  const own = parts.filter(({ plane }) => keeps[plane] && !whole);
  forEachRow(own, planes, copy, (stored, packed) => packed.set(stored));
  return { planes: copy, packed: true };
}
