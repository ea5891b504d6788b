// A task: times each stage of one picture at each workgroup size that its kernel allows.
import { readFileSync } from 'node:fs';
import { loadNodeGpu } from '../../dist/base/platform/node.js';
import { capturePicture, isolateStage, type Kernel, Workbench } from '../../dist/tools/experiment/index.js';
import { runTrial, sweptLanes } from '../../dist/tools/experiment/trial.js';
import { FOLD_ALL, sameStage, stageName } from '../../dist/work/kernels.js';
import { planSteps } from '../../dist/work/steps.js';
import { workThrough } from './task.js';

const ROUNDS = 2;

// Without a count of repeats, each batch takes about a tenth of a second.
const [path, picture, repeats] = process.argv.slice(2);
const capture = await capturePicture([readFileSync(path)], Number(picture));
// Only a stage of the plain plan can be isolated, and only one that the GPU's plan has too is worth the time.
const folded = planSteps(capture.work, FOLD_ALL);
const stages = planSteps(capture.work)
  .filter((step) => folded.some((other) => sameStage(step, other)))
  .filter((step, index, steps) => steps.findIndex((other) => sameStage(step, other)) === index)
  .filter(({ kernel }) => kernel !== 'store' && sweptLanes(kernel).length > 1)
  .map((step) => ({ name: stageName(step), kernel: step.kernel as Kernel, plane: step.plane }));

const bench = await Workbench.create(await loadNodeGpu());
await workThrough(stages, async ({ kernel, plane }) => {
  const candidates = sweptLanes(kernel).map((lanes) => ({ shader: 'built in', lanes }));
  const stage = isolateStage(capture, kernel, plane);
  const trial = await runTrial(bench, stage, candidates, ROUNDS, repeats ? Number(repeats) : undefined);
  const wrong = trial.results.filter(({ exact }) => !exact).map(({ lanes }) => lanes);
  const error = wrong.length ? `it differs from its twin with ${wrong.join(', ')} lanes` : undefined;
  return { clock: bench.clock, ...trial, error };
});
bench.close();
