// Benchmarks one clip, for `shadec bench` and the benchmark page alike: a check, and then cold, warm and traced passes.
import { type AdapterFacts, factsOf } from './adapter.js';
import { type CheckedStream, checkClip } from './check.js';
import type { Clip } from './clip.js';
import { DEFAULT_RUNS, type Pass, type Passes, summarise, timePass } from './passes.js';
import { type Rig, type RigSettings, withRig } from './rig.js';
import { type Stages, timeStages } from './stages.js';

export interface BenchSettings extends RigSettings {
  /** How many passes of each kind: cold, warm and traced. */
  runs?: number;
  /** Adds sustained passes, each of which decodes the clip this many times as one stream. */
  loops?: number;
  /** Is told of each pass before it starts. */
  onStep?(step: string): void;
}

export interface Result extends AdapterFacts, Stages {
  stream: CheckedStream;
  /** Of the warm passes. It is below the pictures a second if the stream has pictures that are not output. */
  framesPerSecond: number;
  /** On a new device and new workers each time. */
  cold: Passes;
  warm: Passes;
  /** Only with `loops`. The first picture, which nothing else can overlap, then weighs less. */
  sustained?: Passes & { loops: number };
  /** Compiling is timed during the check, which comes first. Drivers cache shaders, so the cold passes may need less. */
  compile: { ms: number; pipelines: number };
  perPicture: Pick<Pass, 'dispatches' | 'bytesUploaded' | 'bytesRead'>;
}

/** Checks the output, and only then times the clip. Throws a `DecodeError` if the output is wrong. */
export async function benchmark(clip: Clip, settings: BenchSettings): Promise<Result> {
  const { runs = DEFAULT_RUNS, loops, signal, onStep } = settings;
  const announce = (kind: string, run: number): void => {
    signal?.throwIfAborted();
    onStep?.(`${kind} pass ${run + 1} of ${runs}`);
  };
  const addPass = async (kind: string, passes: Pass[], rig: Rig, times = 1): Promise<void> => {
    announce(kind, passes.length);
    passes.push(await timePass(rig, clip, times));
  };

  onStep?.('Checking the output');
  const { stream, timings } = await checkClip(clip, settings);
  const coldPasses: Pass[] = [];
  // The last cold pass is made below, on the rig that the warm passes then use.
  while (coldPasses.length < runs - 1) await withRig(settings, (rig) => addPass('Cold', coldPasses, rig));

  return withRig(settings, async (rig) => {
    await addPass('Cold', coldPasses, rig);
    // A short clip would never make the pool start all of its workers.
    rig.runner.widen();
    const warmPasses: Pass[] = [];
    while (warmPasses.length < runs) await addPass('Warm', warmPasses, rig);
    const warm = summarise(warmPasses);
    const sustainedPasses: Pass[] = [];
    while (loops && sustainedPasses.length < runs) await addPass('Sustained', sustainedPasses, rig, loops);
    const { frames, pictures } = stream;
    return {
      ...factsOf(rig.backend),
      stream,
      framesPerSecond: (1000 * frames) / warm.ms,
      cold: summarise(coldPasses),
      warm,
      ...(loops && { sustained: { loops, ...summarise(sustainedPasses) } }),
      compile: { ms: timings.compileMs, pipelines: timings.pipelines },
      perPicture: {
        dispatches: warm.dispatches / pictures,
        bytesUploaded: warm.bytesUploaded / pictures,
        bytesRead: warm.bytesRead / pictures,
      },
      ...(await timeStages(rig, clip, runs, (run) => announce('Traced', run))),
    };
  });
}
