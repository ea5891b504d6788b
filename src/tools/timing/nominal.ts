// Derives the nominal removal times (C.2.3 of H.266 and of H.265): when each access unit is due to leave the coded
// picture buffer.

import type { TimedUnit } from './access-unit.js';
import type { Alternative, InitialDelay } from './messages.js';
import { Rational } from './rational.js';

export function ninetyKilohertz(ticks: number): Rational {
  return new Rational(ticks, 90_000);
}

export interface Nominal {
  time: Rational;
  initial: InitialDelay;
  /** These ticks are subtracted from the picture's output delay. */
  outputOffset: number;
}

/** The alternative delays of the random access point at `index`, if it has lost its RASL pictures and so uses them. */
function alternativeOf(units: TimedUnit[], index: number, first: boolean): Alternative | undefined {
  const { period, kind } = units[index];
  let next = index + 1;
  while (units[next]?.kind === 'radl') next++;
  const raslAbsent = (kind === 'bla' || (kind === 'cra' && first)) && units[next]?.kind !== 'rasl';
  return period?.usesAlternative || raslAbsent
    ? (period?.alternative ?? units[index + 1]?.timing?.alternative)
    : undefined;
}

/** Follows the buffering periods. Its state moves only at pictures that cannot be discarded. */
export class NominalTimes {
  private period:
    | { start: Rational; initial: InitialDelay; alternative: Alternative | undefined; wrap: number }
    | undefined;
  /** The latest picture that cannot be discarded, with its removal delay, or with 0 if it began the period. */
  private anchor = { time: new Rational(0), delay: 0 };

  constructor(
    private readonly units: TimedUnit[],
    private readonly byDecodingUnit: boolean,
  ) {}

  /** Returns nothing for a unit that has no time. `previous` is the last unit before it that had one. */
  next(
    index: number,
    tick: Rational,
    previous: { nominalRemoval: Rational; finalArrival: Rational } | undefined,
  ): Nominal | undefined {
    const { period: begun, timing, discardable } = this.units[index];
    const { period, anchor } = this;
    if (period ? !timing : !begun) return undefined;
    const alternative = begun && alternativeOf(this.units, index, !period);
    const initial = ((this.byDecodingUnit ? begun?.unitInitial : undefined) ??
      alternative?.initial ??
      begun?.initial ??
      period?.initial) as InitialDelay;

    let time = ninetyKilohertz(initial.delay);
    let delay = timing?.removalDelay ?? 0;
    if (period && previous && begun?.concatenationDelay !== undefined) {
      const waited = time.plus(previous.finalArrival).minus(previous.nominalRemoval).ceilIn(tick);
      time = anchor.time
        .plus(tick.times(begun.concatenationDelay))
        .max(previous.nominalRemoval.plus(tick.times(waited)));
    } else if (period) {
      // Delays rise within a period, so one that does not has wrapped round.
      if (delay <= anchor.delay) delay += period.wrap * (Math.floor((anchor.delay - delay) / period.wrap) + 1);
      time = period.start.plus(tick.times(delay - (period.alternative?.removalOffset ?? 0)));
    }
    if (begun) this.period = { start: time, initial, alternative, wrap: 2 ** begun.removalBits };
    if (begun || !discardable) this.anchor = { time, delay: begun ? 0 : delay };
    return { time, initial, outputOffset: begun ? 0 : (period?.alternative?.outputOffset ?? 0) };
  }
}
