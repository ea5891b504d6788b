// Takes a pass that catches up from its lists to its end. It has a surface and a motion field of its own, and unless it is
// its picture's first, its area is then copied into the first's.
import type { Submission } from '../../backends/backend.js';
import type { BuiltPicture } from '../../codecs/common/jobs.js';
import type { Area } from '../../work/area.js';
import { locateIn, nearest } from '../damage.js';
import { type Picture, Stage } from '../picture.js';
import { submitOrConceal } from '../submit.js';
import { cut, dropMotion, type Host, type Run, timed } from './host.js';
import type { Kept, Pass, Recipe } from './kept.js';

/** A back end may take the lists' buffers away, and the uncut ones may be needed again. */
function cutAgain(host: Host, built: BuiltPicture, area: Area): BuiltPicture {
  dropMotion(host, built);
  const work = cut(host, built.work, area);
  return { ...built, work: work === built.work ? structuredClone(work) : work };
}

/** Reports the first fault that catching up meets in a picture, unless its first decoding has met one. */
function judge({ settings }: Host, kept: Kept, { health }: Picture): void {
  const fault = kept.picture.health.fault ? undefined : health.fault;
  if (fault && !kept.reported) settings.onDamage(locateIn(kept.picture, fault));
  kept.reported ||= fault !== undefined;
  kept.inherit((kept.recipe as Recipe).references, settings.stats);
}

async function refine(
  host: Host,
  kept: Kept,
  { picture, area }: Pass,
  { motion }: BuiltPicture,
  { refinements }: Submission,
): Promise<void> {
  if (!motion) return;
  const own = refinements ? { ...motion, refinements: await host.outside(refinements) } : motion;
  picture.motion = own;
  const first = kept.passes[0].picture;
  if (first === picture) return;
  const target = await first.refinedMotion();
  if (target) timed(host, () => (kept.recipe as Recipe).coded.rules.copyMotion(target, own, area));
  // The first pass has no motion if all of its slices were damaged.
  else [first.motion, picture.motion] = [own, undefined];
}

/** The references must have been submitted over all that the pass reads. Without `built`, its area is concealed. */
export async function submitPass(host: Host, run: Run, kept: Kept, pass: Pass, built?: BuiltPicture): Promise<void> {
  const { budget, stream } = host.settings;
  const backend = host.settings.backend.value;
  const { picture, area } = pass;
  const first = kept.passes[0].picture;
  const target = first === picture ? undefined : await first.submittedSurface();
  const sources = (kept.recipe as Recipe).references.map(({ passes }) => passes[0].picture);
  const references = await Promise.all(sources.map((source) => source.submittedSurface()));
  const donor = await nearest(picture, sources)?.submittedSurface();

  run.checkRunning();
  picture.surface = budget.leaseSurface(backend, picture.start.format, stream);
  const surface = picture.surface.value;
  const own = built && kept.uncut ? cutAgain(host, built, area) : built;
  const submission = await submitOrConceal(
    host,
    picture,
    own,
    { target: surface, references, donor },
    area.rectangles(),
  );
  if (target) {
    backend.patch(target, surface, area.rectangles());
    picture.surface.release();
  }
  judge(host, kept, picture);

  picture.advance(Stage.Submitted);
  if (!own || !submission) return;
  const refined = refine(host, kept, pass, own, submission).then(() => picture.advance(Stage.Refined));
  await Promise.all([refined, host.outside(submission.finished)]);
}
