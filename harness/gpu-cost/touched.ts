// The bytes that the 680M's code really touches in two small pictures. They show how far the model in traffic/ can be
// trusted, and they change when a kernel does and the model is forgotten.
import { readFileSync } from 'node:fs';
import { capturePicture, twinOutputs } from '../../dist/tools/experiment/capture.js';
import { writableBuffers } from '../../dist/tools/experiment/outputs.js';
import { LoadedBanks } from '../../dist/work/alf-table.js';
import { FOLD_ALL, type Step } from '../../dist/work/kernels.js';
import type { PictureWork } from '../../dist/work/picture-work.js';
import { planSteps } from '../../dist/work/steps.js';
import { goldens, pick } from '../streams.js';
import type { RadeonShader } from './compilers.js';
import type { Figures, Rows } from './figures.js';
import { checkAgainstTwins, interpret, type Observer } from './interpret.js';
import type { Watch } from './radeon/wave.js';
import { bytesMoved, modelTraffic, perSample, stageOf, startCount } from './traffic/index.js';
import { blankWorkspace } from './work-lists.js';

export const GOLDEN = pick(goldens, 'temporal_alf.266');
/** The first has LMCS, and the second DMVR and BDOF. Both have every loop filter. */
const PICTURES = [1, 2];
const WORD_BYTES = 4;

/** Counts a word once for each dispatch that reads or writes it, and as halo for each further workgroup. */
class Tally implements Observer {
  readonly bytes: Figures;
  private stage = '';
  private workgroup = 0;

  /** Any buffer or texture that is not among `planes` is a list or a table. */
  constructor(
    private readonly work: PictureWork,
    private readonly planes: string[],
  ) {
    this.bytes = startCount(work);
  }

  beginStep(step: Step): void {
    this.stage = stageOf(step);
    // The copy runs no kernel.
    if (step.kernel === 'store') this.bytes[this.stage] += bytesMoved(this.work, [step])[this.stage];
  }

  beginWorkgroup(): void {
    this.workgroup++;
  }

  watch(name: string): Watch {
    const stage = this.planes.includes(name) ? this.stage : 'lists';
    // By layer, for reads and for writes: the latest workgroup that touched each word.
    const latest: Map<number, number>[] = [];
    return (word, written, layer) => {
      latest[2 * layer + Number(written)] ??= new Map();
      const words = latest[2 * layer + Number(written)];
      const before = words.get(word);
      if (before === this.workgroup) return;
      words.set(word, this.workgroup);
      if (before === undefined) this.bytes[stage] += WORD_BYTES;
      else if (stage !== 'lists') this.bytes.halos += WORD_BYTES;
    };
  }
}

export async function measureTouchedBytes(shaders: Map<string, RadeonShader>): Promise<Rows> {
  const pictures: PictureWork[] = [];
  const counts: Figures[] = [];
  for (const index of PICTURES) {
    const { work, references } = await capturePicture([readFileSync(GOLDEN.path)], index);
    const space = { ...blankWorkspace(work), references };
    new LoadedBanks().update(work.alfBanks, (taps, at) => space.alfTaps.set(taps, at));
    // The twins know only the plain plan, which leaves the same decoded picture and other things on the way.
    const { target0, target1 } = twinOutputs({ space, steps: planSteps(work) });
    const stage = { space, steps: planSteps(work, FOLD_ALL) };
    const tally = new Tally(work, [...Object.keys(writableBuffers(space)), 'reference_planes', 'decoded']);
    interpret(shaders, stage, tally);
    checkAgainstTwins(stage, { target0, target1 });
    pictures.push(work);
    counts.push(tally.bytes);
  }
  return { 'By the model': modelTraffic(pictures), Interpreted: perSample(pictures, counts) };
}
