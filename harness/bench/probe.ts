// Watches the pictures that pass through a real back end, to count their bytes and to record DMVR's refinements.
import type { Backend } from '../../dist/backends/backend.js';
import { SAMPLES_PER_PIXEL } from './clip.js';
import type { Recording } from './replay.js';
import { type PictureStructure, structureOf } from './structure.js';

/** Watches what passes through a real back end. */
export class Probe {
  readonly totals = { pictureBytes: 0, refinementBytes: 0, inspectMs: 0 };
  readonly recording: Recording = [];
  readonly structure: PictureStructure[] = [];
  /** Whether pictures are added to `recording` and `structure`. */
  inspecting = false;

  constructor(backend: Backend) {
    const { totals } = this;
    const submit = backend.submit.bind(backend);
    backend.submit = async (work, target, ...rest) => {
      const { inspecting } = this;
      const { width, height, bitDepth, chromaFormat } = target.format;
      totals.pictureBytes += width * height * SAMPLES_PER_PIXEL[chromaFormat] * Math.ceil(bitDepth / 8);
      if (inspecting) {
        const start = performance.now();
        this.structure[work.serial] = structureOf(work);
        this.recording[work.serial] = new Int32Array(0);
        totals.inspectMs += performance.now() - start;
      }

      const submission = await submit(work, target, ...rest);
      const note = (refinements: Int32Array): void => {
        totals.refinementBytes += refinements.byteLength;
        if (inspecting) this.recording[work.serial] = refinements.slice();
      };
      // The decoder reports a failure.
      submission.refinements?.then(note, () => {});
      return submission;
    };
  }
}
