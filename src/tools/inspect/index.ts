// This is the entry `shadec/inspect`. It reads a stream's headers, and reports its structure, its timing and the rules
// that it breaks.

import type { SourceOptions } from '../../api/decode.js';
import { invalid } from '../../base/errors.js';
import { turnIfDue } from '../../base/platform/turns.js';
import { rbspOf } from '../../bitstream/annex-b.js';
import { type CodecName, describeNal, HevcNalType, isParameterSet, MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import { MAX_SEI_MESSAGES, type SeiMessage, SeiType, splitSeiMessages } from '../../bitstream/sei.js';
import type { CodecStream } from '../../codecs/common/codec.js';
import { type MediaInput, openMedia, type VideoTrack } from '../../container/index.js';
import { checkOptions, type DecoderOptions } from '../../decoder/options.js';
import { describePicture } from '../../decoder/presentation.js';
import { SeiState } from '../../metadata/sei-state.js';
import type { CodedUnit, SizedNal } from '../timing/access-unit.js';
import { deriveSchedules, type Schedule } from '../timing/schedule.js';
import { checkReported, loadTools, Observer } from './observer.js';
import type { Report, StreamSummary, Violation } from './report.js';
import { type ReadAccessUnit, readAccessUnits } from './units.js';

export type { Rule } from '../../codecs/common/facts.js';
export { type Clock, pace, wallClock } from '../timing/pace.js';
export { Rational } from '../timing/rational.js';
export type { HrdViolation, Schedule, ScheduledUnit } from '../timing/schedule.js';
export type { PictureReport, Report, StreamSummary, Violation } from './report.js';

export interface InspectOptions
  extends Omit<SourceOptions, 'start'>,
    Pick<DecoderOptions, 'maxTemporalId' | 'outputLayerSet' | 'limits'> {
  /** Parses the slice data too, which finds wrong entry points and substream ends. */
  parse?: boolean;
  /** Gives each unit of the schedules its bytes, for `pace`. */
  keepData?: boolean;
}

const TIMING = [SeiType.BufferingPeriod, SeiType.PictureTiming, SeiType.DecodingUnitInfo, SeiType.ScalableNesting];

/** Follows one track through its codec's headers. */
class Inspection {
  summary: StreamSummary | undefined;
  readonly coded: CodedUnit[] = [];

  constructor(
    private readonly codec: CodecName,
    private readonly stream: CodecStream,
    readonly observer: Observer,
    private readonly track: VideoTrack,
    private readonly options: InspectOptions,
  ) {}

  read({ units, timestamp }: ReadAccessUnit): void {
    const { codec, stream, observer, options } = this;
    const nals: SizedNal[] = [];
    const sei: SeiMessage[] = [];
    const attempt = (action: () => void): void => {
      try {
        action();
      } catch (error) {
        observer.fault(error);
      }
    };
    for (const { bytes, streamSize } of units) {
      const info = describeNal(codec, bytes);
      const dropped = info && info.temporalId > (options.maxTemporalId ?? MAX_TEMPORAL_ID);
      if (!dropped || isParameterSet(info.role)) attempt(() => stream.push(bytes.slice()));
      if (!info || dropped) continue;
      const messages = info.role === 'prefix-sei' ? splitSeiMessages(rbspOf(bytes), MAX_SEI_MESSAGES) : [];
      sei.push(...messages.slice(0, MAX_SEI_MESSAGES - sei.length));
      const timing = messages.filter(({ type }) => TIMING.includes(type));
      nals.push({
        ...info,
        size: bytes.length,
        streamSize,
        messages: timing,
        bytes: options.keepData ? bytes : undefined,
      });
    }
    attempt(() => stream.endPicture());

    const ended = observer.ended.splice(0);
    for (const { report, start, facts } of ended) {
      const own = nals.filter(({ layerId }) => (ended.length === 1 && codec === 'vvc') || layerId === report.layerId);
      report.bytes = own.reduce((sum, { streamSize }) => sum + streamSize, 0);
      if (timestamp !== undefined) report.timing.presentation = timestamp / 1e6;
      if (this.summary || !report.output) continue;
      const { width, height, chromaFormat, bitDepth, chromaBitDepth, frameRate, colour, projection } = describePicture(
        start,
        new SeiState().next(codec, sei, true),
        this.track,
      );
      const tier = facts.profile?.tier ? 'high' : 'main';
      this.summary = {
        codec,
        profile: facts.profileName,
        tier,
        level: facts.level,
        width,
        height,
        chromaFormat,
        bitDepth,
        chromaBitDepth,
        frameRate,
        colour,
        projection,
      };
    }
    // The HRD parameters in an SPS of HEVC are those of the base layer alone.
    this.time(codec === 'hevc' ? nals.filter(({ layerId }) => layerId === 0) : nals, ended[0]);
  }

  /** A RASL picture that is not decoded still passes through the buffer. It takes the index of the picture before. */
  private time(nals: SizedNal[], first: Observer['ended'][0] | undefined): void {
    const { codec, coded, observer } = this;
    const slice = nals.find(({ role }) => role === 'slice');
    const { hrd, frameFieldInfo = false } = first?.facts ?? coded.at(-1) ?? {};
    if (!slice?.picture) return;
    const { temporalId, picture: kind, type } = slice;
    const picture = first?.report.index ?? Math.max(0, observer.pictures.length - 1);
    const leading = kind === 'radl' || kind === 'rasl';
    if (
      (temporalId > 0 || leading) &&
      nals.some(({ messages }) => messages.some((message) => message.type === SeiType.BufferingPeriod))
    ) {
      observer.warn(
        `a buffering period starts at ${leading ? 'a leading picture' : `temporal layer ${temporalId}`}`,
        'buffering-period',
        picture,
      );
    }
    const unreferenced =
      codec === 'hevc'
        ? type <= HevcNalType.LastSublayerNonReference && type % 2 === 0
        : first?.facts.nonReference === true;
    checkReported(coded.length, 'pictures');
    if (hrd)
      coded.push({
        codec,
        picture,
        kind,
        temporalId,
        discardable: temporalId > 0 || leading || unreferenced,
        hrd,
        frameFieldInfo,
        nals,
      });
  }
}

function violationsOf({ violations, by, parameters }: Schedule): Violation[] {
  return violations.map(({ kind, picture, index, time }) => {
    const unit = by === 'decoding-unit' ? `decoding unit ${index}` : 'the access unit';
    const what = kind === 'overflow' ? `${unit} overflows the buffer` : `${unit} has not arrived when it is due`;
    return {
      rule: `hrd-${kind}`,
      picture,
      message: `${what}, at ${(+time).toFixed(6)} s of the ${parameters.toUpperCase()} schedule`,
    };
  });
}

/** Reads a whole stream's headers on the calling thread, and decodes no sample. */
export async function inspect(source: MediaInput, options: InspectOptions = {}): Promise<Report> {
  const limits = checkOptions(options);
  const { fetch, signal, maxSpoolBytes, outputLayerSet } = options;
  let inspection: Inspection | undefined;
  const damage: Violation[] = [];
  const media = await openMedia(source, {
    fetch,
    network: options.network,
    signal,
    maxSpoolBytes,
    maxNesting: limits.maxNesting,
    onWarning({ code, message }) {
      if (code === 'unsupported') return;
      checkReported(damage.length, 'faults');
      damage.push({ rule: 'container', picture: inspection?.observer.pictures.length ?? 0, message });
    },
  });
  try {
    const track = media.videoTrack(options.track);
    for await (const unit of readAccessUnits(track, limits.maxNalUnitBytes)) {
      await turnIfDue();
      signal?.throwIfAborted();
      if (!inspection) {
        const tools = await loadTools(unit.codec);
        const observer = new Observer(tools, limits, options.parse === true);
        inspection = new Inspection(
          unit.codec,
          tools.codec.createStream(observer, { outputLayerSet, maxLayers: limits.maxLayers }),
          observer,
          track,
          options,
        );
      }
      inspection.read(unit);
    }
  } finally {
    media.close();
  }
  if (!inspection?.summary)
    invalid(
      (damage[0] ?? inspection?.observer.violations[0])?.message ??
        'the stream has no picture at which decoding can start',
    );

  const { pictures, violations } = inspection.observer;
  const schedules = deriveSchedules(inspection.coded, options.maxTemporalId);
  for (const { picture, removal } of schedules[0]?.units ?? []) pictures[picture].timing.removal ??= +removal;
  for (const { picture, time } of schedules[0]?.outputs ?? [])
    if (pictures[picture].output) pictures[picture].timing.output ??= +time;
  const all = [...damage, ...violations, ...schedules.flatMap(violationsOf)].sort((a, b) => a.picture - b.picture);
  return { format: media.format, stream: inspection.summary, pictures, schedules, violations: all };
}

/** Every rule that the stream breaks, of those that Shadec checks. */
export async function check(source: MediaInput, options: InspectOptions = {}): Promise<Violation[]> {
  return (await inspect(source, { ...options, parse: true })).violations;
}
