import type { PictureFacts } from '../common/facts.js';
import type { PlannedJob } from '../common/sink.js';
import type { Layout } from './headers/layout.js';
import type { BuildJob } from './jobs.js';

/** general_profile_idc is made of these: a depth in its lowest two bits, and a bit for each of the rest. */
function nameOf(profile: number): string {
  const depth = [undefined, 10, 12, 16][profile & 3];
  if (!depth || profile & 4) return `Profile ${profile}`;
  const words = [
    profile & 16 && 'Multilayer',
    `Main ${depth}`,
    profile & 32 && '4:4:4',
    profile & 8 && 'Intra',
    profile & 64 && 'Still Picture',
  ];
  return words.filter(Boolean).join(' ');
}

/** 7.4.3.4 and 7.4.3.5 */
function wraparoundFaults({ sps, pps, subpictures, widthInCtus, wrapOffset }: Layout): string[] {
  const faults: string[] = [];
  const narrow = subpictures.findIndex(
    ({ treatedAsPicture, left, right }) => treatedAsPicture && right - left < widthInCtus,
  );
  if (sps.wraparound && narrow >= 0)
    faults.push(`wraparound is on, but subpicture ${narrow} is treated as a picture and is narrower than it`);
  if (pps.widthMinusWrapOffset === undefined) return faults;
  if (!sps.wraparound) faults.push(`PPS ${pps.id} turns wraparound on, but its SPS lacks it`);
  const least = (1 << sps.logCtuSize) + (2 << sps.logMinCbSize);
  if (wrapOffset < least)
    faults.push(`the wraparound offset is ${wrapOffset}, below one CTU and two minimum coding blocks (${least})`);
  return faults;
}

export function factsOf({ picture, slices, alf }: PlannedJob<BuildJob>): PictureFacts {
  const { sps, pps, widthInCtus, heightInCtus } = picture.layout;
  const { profile, logCtuSize } = sps;
  const { columns = [0, widthInCtus], rows = [0, heightInCtus] } = pps.partitioning ?? {};
  return {
    profile,
    profileName: profile ? nameOf(profile.profile) : 'as its VPS says',
    level: profile && (10 * (profile.level >> 4) + Math.round((profile.level & 15) / 3)) / 10,
    mainProfile: profile?.profile === 1,
    hrd: sps.hrd,
    frameFieldInfo: false,
    nonReference: picture.nonReference,
    logCtuSize,
    dpbSize: sps.dpb.size,
    tileColumns: columns.map((bound) => Math.min(bound << logCtuSize, pps.width)),
    tileRows: rows.map((bound) => Math.min(bound << logCtuSize, pps.height)),
    lists: slices.map(({ lists }) => lists.slots),
    alfSets: alf.map(({ id }) => id).sort(),
    violations: wraparoundFaults(picture.layout).map((message) => ({ rule: 'wraparound', message })),
  };
}
