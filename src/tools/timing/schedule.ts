// Runs the coded picture buffer of the hypothetical reference decoder (Annex C of H.266 and of H.265). It finds when
// each unit arrives and leaves, and where the buffer overflows or runs dry.

import { withStartCodes } from '../../bitstream/annex-b.js';
import { MAX_TEMPORAL_ID } from '../../bitstream/nal.js';
import { type CodedUnit, readTimedUnits, type SizedNal } from './access-unit.js';
import type { Choice } from './messages.js';
import { NominalTimes, ninetyKilohertz } from './nominal.js';
import { Rational } from './rational.js';

/** An access unit or a decoding unit. Times are in seconds from the arrival of the stream's first bit. */
export interface ScheduledUnit {
  /** The picture's index in decoding order, and the decoding unit's within it. */
  picture: number;
  index: number;
  bits: number;
  initialArrival: Rational;
  finalArrival: Rational;
  nominalRemoval: Rational;
  /** Later than the nominal time only in low-delay mode. */
  removal: Rational;
  /** The bits in the buffer just before it leaves. */
  fullness: number;
  /** The unit as a byte stream, if that was asked for. */
  data?: Uint8Array;
}

export interface HrdViolation {
  kind: 'overflow' | 'underflow';
  picture: number;
  index: number;
  time: Rational;
}

export interface Schedule extends Choice {
  by: 'access-unit' | 'decoding-unit';
  /** The rate in bits a second and the size in bits, as they are at the start of the stream. */
  bitRate: number;
  bufferSize: number;
  constantRate: boolean;
  lowDelay: boolean;
  units: ScheduledUnit[];
  /** When each picture is output, if it is. */
  outputs: { picture: number; time: Rational }[];
  violations: HrdViolation[];
}

function bitsOf(nals: SizedNal[], parameters: Choice['parameters']): number {
  const counted = ({ role, size, streamSize }: SizedNal): number =>
    parameters === 'nal' ? streamSize : role === 'slice' || role === 'filler' ? size : 0;
  return 8 * nals.reduce((sum, nal) => sum + counted(nal), 0);
}

function dataOf(nals: SizedNal[]): { data?: Uint8Array } {
  return nals[0].bytes ? { data: withStartCodes(nals.map(({ bytes }) => bytes as Uint8Array)) } : {};
}

/** Returns nothing if the stream has no such schedule. */
export function deriveSchedule(coded: CodedUnit[], choice: Choice, by: Schedule['by']): Schedule | undefined {
  const byDecodingUnit = by === 'decoding-unit';
  const timed = readTimedUnits(coded, choice);
  const nominals = new NominalTimes(timed, byDecodingUnit);
  const capacities: { bitRate: number; size: number }[] = [];
  let schedule: Schedule | undefined;
  let end = new Rational(0);

  for (const [at, unit] of timed.entries()) {
    const { hrd, picture } = unit;
    const sublayer = hrd.sublayers[Math.min(choice.maxTemporalId, hrd.sublayers.length - 1)];
    const { lowDelay } = sublayer;
    const cpb = sublayer[choice.parameters][choice.index];
    const capacity = byDecodingUnit ? cpb?.decodingUnit : cpb?.accessUnit;
    if (!capacity || !hrd.unitsInTick || !hrd.timeScale) continue;
    const tick = new Rational(hrd.unitsInTick, hrd.timeScale);
    const step = byDecodingUnit ? new Rational(hrd.unitsInTick, hrd.timeScale * (hrd.tickDivisor ?? 1)) : tick;
    const nominal = nominals.next(at, tick, schedule?.units.at(-1));
    if (!nominal) continue;
    const { bitRate, size: bufferSize } = capacity;
    schedule ??= {
      ...choice,
      by,
      bitRate,
      bufferSize,
      constantRate: cpb.constantRate,
      lowDelay,
      units: [],
      outputs: [],
      violations: [],
    };

    let removal = nominal.time;
    for (const [index, { nals, distance }] of (byDecodingUnit
      ? unit.decodingUnits
      : [{ nals: unit.nals, distance: 0 }]
    ).entries()) {
      const nominalRemoval = nominal.time.minus(step.times(distance));
      // C.2.2: at a variable rate, a unit may not start to arrive earlier than this before its removal.
      const lead = nominal.initial.delay + (unit.period && index === 0 ? 0 : nominal.initial.offset);
      const initialArrival =
        cpb.constantRate || !schedule.units.length ? end : end.max(nominalRemoval.minus(ninetyKilohertz(lead)));
      const bits = bitsOf(nals, choice.parameters);
      end = initialArrival.plus(new Rational(bits, bitRate));
      const late = end.exceeds(nominalRemoval);
      removal =
        late && lowDelay ? nominalRemoval.plus(step.times(end.minus(nominalRemoval).ceilIn(step))) : nominalRemoval;
      if (late && !lowDelay) schedule.violations.push({ kind: 'underflow', picture, index, time: nominalRemoval });
      schedule.units.push({
        picture,
        index,
        bits,
        initialArrival,
        finalArrival: end,
        nominalRemoval,
        removal,
        fullness: 0,
        ...dataOf(nals),
      });
      capacities.push(capacity);
    }
    // C.3.3: the output time counts from the removal of the picture's last unit.
    const delay =
      byDecodingUnit && unit.unitOutputDelay !== undefined
        ? step.times(unit.unitOutputDelay)
        : tick.times((unit.timing?.outputDelay ?? 0) - nominal.outputOffset);
    schedule.outputs.push({ picture, time: removal.plus(delay) });
  }
  if (schedule) measureFullness(schedule, capacities);
  return schedule;
}

/** The buffer is fullest just before a removal. An overflow is reported for the first unit that does not fit. */
function measureFullness({ units, violations }: Schedule, capacities: { bitRate: number; size: number }[]): void {
  const starts = [0];
  for (const { bits } of units) starts.push(starts[starts.length - 1] + bits);
  let [arriving, spilling, reported] = [0, 0, -1];
  for (const [i, unit] of units.entries()) {
    while (arriving < units.length - 1 && unit.removal.exceeds(units[arriving].finalArrival)) arriving++;
    const { initialArrival, bits } = units[arriving];
    const part = Math.max(0, Math.min(bits, +unit.removal.minus(initialArrival).times(capacities[arriving].bitRate)));
    unit.fullness = starts[arriving] + part - starts[i];

    const room = starts[i] + capacities[i].size;
    while (spilling < units.length && starts[spilling + 1] <= room) spilling++;
    if (spilling === units.length || spilling === reported) continue;
    const { picture, index } = units[spilling];
    const time = units[spilling].initialArrival.plus(
      new Rational(room - starts[spilling], capacities[spilling].bitRate),
    );
    if (!unit.removal.exceeds(time)) continue;
    violations.push({ kind: 'overflow', picture, index, time });
    reported = spilling;
  }
  violations.sort((a, b) => +a.time - +b.time);
}

/** Every schedule that the stream declares for a temporal limit. */
export function deriveSchedules(coded: CodedUnit[], limit = MAX_TEMPORAL_ID): Schedule[] {
  const sublayers = coded.find(({ hrd }) => hrd)?.hrd?.sublayers ?? [];
  const maxTemporalId = Math.min(limit, sublayers.length - 1);
  return (['nal', 'vcl'] as const).flatMap((parameters) =>
    (sublayers[maxTemporalId]?.[parameters] ?? []).flatMap((_, index) =>
      (['access-unit', 'decoding-unit'] as const).flatMap(
        (by) => deriveSchedule(coded, { parameters, index, maxTemporalId }, by) ?? [],
      ),
    ),
  );
}
