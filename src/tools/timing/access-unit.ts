// Finds the timing messages among an access unit's NAL units, and divides it into the decoding units that they
// describe.

import { DecodeError } from '../../base/errors.js';
import { type CodecName, isSuffix, type NalInfo, type PictureKind } from '../../bitstream/nal.js';
import { type SeiMessage, SeiType } from '../../bitstream/sei.js';
import type { HrdParameters } from '../../codecs/common/hrd.js';
import { HevcMessages, nestedMessages } from './hevc-messages.js';
import type { BufferingPeriod, Choice, DecodingUnitInfo, MessageReader, PictureTiming } from './messages.js';
import { VvcMessages } from './vvc-messages.js';

export interface SizedNal extends NalInfo {
  /** In bytes, without its start code. */
  size: number;
  /** In bytes, with its start code and any zeros that follow the unit. */
  streamSize: number;
  /** Those of its SEI messages that bear on timing. */
  messages: SeiMessage[];
  /** The unit itself, if `keepData` asks for it. */
  bytes?: Uint8Array;
}

/** An access unit as the hypothetical reference decoder sees it. */
export interface CodedUnit {
  codec: CodecName;
  /** The index of its first picture in decoding order. */
  picture: number;
  kind: PictureKind;
  temporalId: number;
  /** No later picture's time is counted from it. */
  discardable: boolean;
  hrd: HrdParameters | undefined;
  frameFieldInfo: boolean;
  nals: SizedNal[];
}

export interface TimedUnit extends CodedUnit {
  hrd: HrdParameters;
  period: BufferingPeriod | undefined;
  timing: PictureTiming | undefined;
  /** Each with the sub-ticks from its removal to that of the last. */
  decodingUnits: { nals: SizedNal[]; distance: number }[];
  unitOutputDelay: number | undefined;
}

/** Each slice, with the prefix units before it and the suffix units after it. */
function sliceGroups(nals: SizedNal[]): SizedNal[][] {
  const groups: SizedNal[][] = [];
  let waiting: SizedNal[] = [];
  for (const nal of nals) {
    if (groups.length && isSuffix(nal.role)) groups[groups.length - 1].push(nal);
    else waiting.push(nal);
    if (nal.role !== 'slice') continue;
    groups.push(waiting);
    waiting = [];
  }
  groups.at(-1)?.push(...waiting);
  return groups;
}

/**
 * Picture timing says how many NAL units each decoding unit has. A muxer may have added or dropped some since, so the
 * counts are only a guide, and a slice always stays with its prefix and suffix units.
 */
function divideByCounts(groups: SizedNal[][], units: NonNullable<PictureTiming['units']>): TimedUnit['decodingUnits'] {
  const listed = units.reduce((sum, { nalUnits }) => sum + nalUnits, 0);
  const countsFiller = listed === groups.flat().length;
  const divided = units.map(() => ({ nals: [] as SizedNal[], distance: 0 }));
  for (let i = units.length - 2; i >= 0; i--) divided[i].distance = divided[i + 1].distance + units[i].gap;
  let [unit, taken] = [0, 0];
  for (const [index, group] of groups.entries()) {
    divided[unit].nals.push(...group);
    taken += group.filter(({ role }) => countsFiller || role !== 'filler').length;
    const oneEach = groups.length === units.length || groups.length - index <= units.length - unit;
    if (unit < units.length - 1 && (oneEach || taken >= units[unit].nalUnits)) [unit, taken] = [unit + 1, 0];
  }
  return divided.filter(({ nals }) => nals.length);
}

function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

/** Times the units of the chosen sub-layers that have HRD parameters. A damaged message counts as a lost one. */
export function readTimedUnits(units: CodedUnit[], choice: Choice): TimedUnit[] {
  const vvc = new VvcMessages(choice);
  return units.flatMap((unit): TimedUnit[] => {
    const { codec, hrd, temporalId } = unit;
    if (!hrd || temporalId > choice.maxTemporalId) return [];
    const reader: MessageReader = codec === 'vvc' ? vvc : new HevcMessages(hrd, unit.frameFieldInfo, choice);
    const find = <T>(nals: SizedNal[], wanted: SeiType, read: (payload: Uint8Array) => T): T | undefined => {
      const own = nals.flatMap(({ messages }) => messages);
      const nests = own.filter(({ type }) => codec === 'hevc' && type === SeiType.ScalableNesting);
      const nested = nests.flatMap(
        ({ payload }) => unlessDamaged(() => nestedMessages(payload, choice.maxTemporalId)) ?? [],
      );
      const message = [...nested, ...own].find(({ type }) => type === wanted);
      return message && unlessDamaged(() => read(message.payload));
    };
    const period = find(unit.nals, SeiType.BufferingPeriod, (payload) => reader.bufferingPeriod(payload));
    const timing = find(unit.nals, SeiType.PictureTiming, (payload) => reader.pictureTiming(payload, temporalId));

    const groups = sliceGroups(unit.nals);
    const infos = groups.map((group) =>
      find(group, SeiType.DecodingUnitInfo, (payload) => reader.decodingUnitInfo(payload, temporalId)),
    );
    const unitOutputDelay =
      timing?.unitOutputDelay ?? infos.find((info) => info?.outputDelay !== undefined)?.outputDelay;
    const decodingUnits = timing?.units ? divideByCounts(groups, timing.units) : divideByInfo(groups, infos);
    return [{ ...unit, hrd, period, timing, decodingUnits, unitOutputDelay }];
  });
}

/** Each decoding unit information message with a new index starts a decoding unit. */
function divideByInfo(groups: SizedNal[][], infos: (DecodingUnitInfo | undefined)[]): TimedUnit['decodingUnits'] {
  const units: (TimedUnit['decodingUnits'][0] & { index?: number })[] = [];
  for (const [i, nals] of groups.entries()) {
    const [info, last] = [infos[i], units.at(-1)];
    if (last && (!info || info.index === last.index)) last.nals.push(...nals);
    else units.push({ nals, distance: info?.distance ?? 0, index: info?.index });
  }
  // The last decoding unit leaves at the access unit's own time, whatever its message says.
  return units.map(({ nals, distance }, i) => ({ nals, distance: i === units.length - 1 ? 0 : distance }));
}
