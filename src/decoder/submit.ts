// Gives a picture's work lists to the back end, and conceals what they lack.
import type { Backend, Submission, Surface } from '../backends/backend.js';
import type { Lease } from '../base/leases.js';
import type { BuiltPicture } from '../codecs/common/jobs.js';
import type { Crop } from '../work/picture-work.js';
import { holeRectangles } from './damage.js';
import type { JobOwner } from './list-maker.js';
import type { Picture } from './picture.js';
import { type DecoderStats, decodedSamples } from './stats.js';

interface Submitter extends JobOwner {
  readonly settings: { backend: Lease<Backend>; stats: DecoderStats };
}

export interface Surfaces {
  target: Surface;
  references: Surface[];
  donor: Surface | undefined;
}

/** Without lists, or if the back end finds them damaged, it conceals all of `area` and gives nothing. */
export async function submitOrConceal(
  owner: Submitter,
  picture: Picture,
  built: BuiltPicture | undefined,
  { target, references, donor }: Surfaces,
  area: Crop[],
): Promise<Submission | undefined> {
  const backend = owner.settings.backend.value;
  if (built) {
    const { work, motion, holes } = built;
    const submitting = owner.outside(backend.submit(work, target, references, motion !== undefined));
    const submission = await submitting.catch(owner.concealer(picture));
    if (submission) {
      if (holes.length) backend.patch(target, donor, holeRectangles(holes, work.params));
      owner.settings.stats.samplesDecoded += decodedSamples(work);
      return submission;
    }
  }
  backend.patch(target, donor, area);
}
