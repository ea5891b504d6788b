// Takes the decoder's place as the sink of a codec's stream. It decodes no sample, and notes each picture's structure
// and the rules that it breaks.

import { DecodeError } from '../../base/errors.js';
import { checkPictureSize, type Limits } from '../../base/limits.js';
import type { CodecName } from '../../bitstream/nal.js';
import type { Codec } from '../../codecs/common/codec.js';
import type { PictureFacts, Rule } from '../../codecs/common/facts.js';
import { type ParseJob, STRAY_BYTES } from '../../codecs/common/jobs.js';
import type { PictureEnd, PictureSink, PictureStart, PlannedJob } from '../../codecs/common/sink.js';
import { inCtus } from '../../codecs/common/syntax.js';
import { Ctu } from '../../work/layouts/filter.js';
import { levelFaults } from './levels.js';
import type { PictureReport, Violation } from './report.js';

export interface CodecTools {
  name: CodecName;
  codec: Codec;
  factsOf(job: PlannedJob, alfBanks: PictureEnd<unknown>['alfBanks']): PictureFacts;
}

export async function loadTools(name: CodecName): Promise<CodecTools> {
  const [{ codec }, { factsOf }] = await Promise.all(
    name === 'vvc'
      ? [import('../../codecs/vvc/index.js'), import('../../codecs/vvc/facts.js')]
      : [import('../../codecs/hevc/index.js'), import('../../codecs/hevc/facts.js')],
  );
  return { name, codec, factsOf: factsOf as CodecTools['factsOf'] };
}

/** A report is held in memory, with an entry for each picture and each violation. */
const MAX_REPORTED = 1 << 20;

export function checkReported(count: number, what: string): void {
  if (count >= MAX_REPORTED)
    throw new DecodeError('limit-exceeded', `the stream has more ${what} than a report's limit of ${MAX_REPORTED}`);
}

export interface Observed {
  start: PictureStart;
  /** −1 for a reference that the stream does not have. */
  index: number;
  substreams: number;
  /** How many CTUs its slices have, or NaN once one has failed to parse. */
  ctus: number;
  lost: boolean;
}

export class Observer implements PictureSink<Observed> {
  readonly pictures: PictureReport[] = [];
  readonly violations: Violation[] = [];
  /** The pictures that have ended since this was last emptied. */
  readonly ended: { start: PictureStart; facts: PictureFacts; report: PictureReport }[] = [];
  private readonly once = new Set<string>();

  constructor(
    private readonly tools: CodecTools,
    private readonly limits: Limits,
    private readonly parses: boolean,
  ) {}

  begin(start: PictureStart): Observed {
    checkPictureSize(start.format, this.limits);
    checkReported(this.pictures.length, 'pictures');
    return { start, index: this.pictures.length, substreams: 0, ctus: 0, lost: false };
  }

  generate(start: PictureStart, lost: boolean): Observed {
    return { ...this.begin(start), index: -1, lost };
  }

  addSlice(picture: Observed, job: ParseJob): void {
    picture.substreams += job.substreams.length;
    if (!this.parses) return;
    try {
      const { value } = this.tools.codec.parse(job).next();
      for (const { part, strayBytes } of Array.isArray(value) ? value : []) {
        picture.ctus += part.ctus.length / Ctu.Words;
        if (strayBytes) this.warn(STRAY_BYTES, 'substream-end');
      }
    } catch (error) {
      picture.ctus = Number.NaN;
      this.fault(error);
    }
  }

  end({ start, index, substreams, ctus }: Observed, end: PictureEnd<Observed>): void {
    const facts = this.tools.factsOf(end.job, end.alfBanks);
    const { order, kind, layerId, temporalId, format } = start;
    const pairs = new Map(
      facts.lists.map((pair) => [
        pair.join(';'),
        pair.map((list) => list.map((slot) => end.references[slot].start.order)),
      ]),
    );
    const lists = [...pairs.values()].filter(([first]) => first.length);
    // What follows from the parameter sets alone is named once, at the first picture that has it.
    const lasting = [
      ...facts.violations,
      ...levelFaults(this.tools.name, start, facts).map((message) => ({ rule: 'level' as const, message })),
    ];
    for (const { rule, message } of lasting)
      if (!this.once.has(message) && this.once.add(message)) this.warn(message, rule);
    for (const lost of end.references.filter((reference) => reference.lost)) {
      lost.lost = false;
      this.warn(`its reference with order count ${lost.start.order} is missing`, 'syntax');
    }
    const whole = inCtus(format.width, facts.logCtuSize) * inCtus(format.height, facts.logCtuSize);
    if (this.parses && ctus < whole) this.warn(`its slices have ${ctus} of its ${whole} CTUs`, 'syntax');

    const { alfSets, tileColumns, tileRows, subpictures } = facts;
    const report: PictureReport = {
      index,
      order,
      kind,
      type: lists.some(([, second]) => second.length) ? 'B' : lists.length ? 'P' : 'I',
      layerId,
      temporalId,
      output: end.output,
      bytes: 0,
      mode: end.mode,
      slices: end.slices,
      substreams,
      lists,
      references: end.references.map((reference) => reference.index).filter((other) => other >= 0),
      alfSets,
      tileColumns,
      tileRows,
      ...(subpictures && { subpictures }),
      timing: {},
    };
    this.pictures.push(report);
    this.ended.push({ start, facts, report });
  }

  output(): void {}

  release(): void {}

  warn(message: string, rule: Rule, picture = this.pictures.length): void {
    checkReported(this.violations.length, 'faults');
    const last = this.violations.at(-1);
    if (last?.picture !== picture || last.message !== message) this.violations.push({ rule, picture, message });
  }

  /** Notes damage, and throws anything else. */
  fault(error: unknown): void {
    if (!(error instanceof DecodeError) || (error.code !== 'invalid-data' && error.code !== 'missing-reference'))
      throw error;
    const { message } = error;
    this.warn(
      message,
      /entry point/.test(message) ? 'entry-points' : /terminating bit/.test(message) ? 'substream-end' : 'syntax',
    );
  }
}
