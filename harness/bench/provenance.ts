// Says where a figure comes from: its kind of pass, the adapter, the machine and the command that measured it.
import { byOldMethod, type Results, type Run, type StreamResult } from './results.js';

export const PROVENANCE_HEADINGS = ['pass', 'adapter', 'machine', 'date', 'command'];

/** These patterns match the names that `figuresOf` gives. Counts depend on neither the pass nor the adapter. */
const COUNTS = /^(rest|intra|inter)\.|\.pictures$|^referenceMb$/;
const COLD = /\.cold\.|FirstFrame|^(latency|memoryGrowth|aboveTinyMb)|[pP]eakMb$/;
const ON_ADAPTER =
  /^(gpu(?!\.ffmpeg)|submitting|waiting|dispatches|bytes|upload|samplesRead|latency|memory|aboveTiny)|[pP]eakMb$/;
const ON_MODEL = /^queue/;
const IN_FIREFOX = /^firefox/;

export function kindOfPass(figure: string): 'any' | 'cold' | 'warm' {
  return COUNTS.test(figure) ? 'any' : COLD.test(figure) ? 'cold' : 'warm';
}

function adapterOf(figure: string, run: Run, stream: StreamResult): string {
  if (ON_MODEL.test(figure)) return 'model GPU';
  if (IN_FIREFOX.test(figure)) return "Firefox's";
  return ON_ADAPTER.test(figure) && !COUNTS.test(figure) ? (run.adapter ?? stream.adapter ?? 'unknown') : 'none';
}

/** The cells under `PROVENANCE_HEADINGS`. Where the streams' figures come from several runs, a cell lists them all. */
export function provenanceOf({ runs }: Results, figure: string, streams: StreamResult[]): string[] {
  const sources = streams
    .filter(({ figures }) => figure in figures)
    .flatMap((stream) => {
      const index = stream.runOf?.[figure];
      return (index === undefined ? runs : [runs[index]]).map((run) => ({ run, stream }));
    });
  const distinct = (of: (source: (typeof sources)[number]) => string): string =>
    [...new Set(sources.map(of))].join('; ');
  return [
    kindOfPass(figure) + (byOldMethod(streams, figure) ? ', old method' : ''),
    distinct(({ run, stream }) => adapterOf(figure, run, stream)),
    distinct(({ run }) => run.machine),
    distinct(({ run }) => run.date),
    distinct(({ run }) => run.command),
  ];
}
