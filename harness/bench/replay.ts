// Lets the front end be timed alone, with a back end that makes no samples and answers from a recording. It runs in
// Node and in browsers alike.
import type { Backend, Submission, Surface } from '../../dist/backends/backend.js';
import type { PictureFormat, PictureWork } from '../../dist/work/picture-work.js';
import { UnitTool } from '../../src/work/layouts/inter.js';

/** By picture in decoding order, the refinements that the front end asked for. */
export type Recording = Int32Array[];

/** The count of pictures, the length of each one's list, and then the lists. */
export function packRecording(recording: Recording): Uint8Array {
  const head = [recording.length, ...recording.map(({ length }) => length)];
  const words = new Int32Array(recording.reduce((total, { length }) => total + length, head.length));
  let at = 0;
  for (const list of [head, ...recording]) {
    words.set(list, at);
    at += list.length;
  }
  return new Uint8Array(words.buffer);
}

export function unpackRecording(bytes: Uint8Array): Recording {
  const words = new Int32Array(new Uint8Array(bytes).buffer);
  let end = 1 + words[0];
  return Array.from(words.subarray(1, end), (length) => {
    end += length;
    return words.subarray(end - length, end);
  });
}

/** Makes no samples. It answers with recorded refinements, so that the front end does just what it would do. */
export class ReplayBackend implements Backend {
  readonly kind = 'cpu';
  readonly description = 'replay';
  readonly counts = { dispatches: 0, bytesUploaded: 0, bytesRead: 0, alfBanksUploaded: 0 };

  constructor(private readonly recording: Recording) {}

  allocate(format: PictureFormat): Surface {
    return { format };
  }

  async submit(work: PictureWork, _target: Surface, _references: Surface[], wanted: boolean): Promise<Submission> {
    const finished = Promise.resolve();
    const units = wanted ? work.unitStarts[UnitTool.DmvrBdof + 1] - work.unitStarts[UnitTool.Dmvr] : 0;
    const recorded = this.recording[work.serial];
    if (recorded?.length !== units) throw new Error(`the recording does not fit picture ${work.serial}`);
    // A copy, since the decoder may transfer it to a worker.
    return { refinements: units ? Promise.resolve(recorded.slice()) : undefined, finished };
  }

  read(): Promise<never> {
    return Promise.reject(new Error('a replay has no samples'));
  }

  release(_surface: Surface): void {}

  clear(): void {}

  patch(): void {}

  close(): void {}
}
