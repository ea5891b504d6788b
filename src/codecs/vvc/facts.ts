// Tells the inspector what a VVC picture's headers say, and checks their use of wraparound against the standard's
// constraints.

import type { AlfBank } from '../../work/picture-work.js';
import type { PictureFacts, SubpictureFacts } from '../common/facts.js';
import type { PlannedJob } from '../common/sink.js';
import type { Layout } from './headers/layout.js';
import { MAIN_10, ProfileBits } from './headers/profile.js';
import type { BuildJob } from './jobs.js';

/** The name that Annex A gives to a general_profile_idc. */
function nameOf(profile: number): string {
  const depth = [undefined, 10, 12, 16][profile & ProfileBits.Depth];
  if (!depth || profile & ProfileBits.Unassigned) return `Profile ${profile}`;
  const words = [
    profile & ProfileBits.Multilayer && 'Multilayer',
    `Main ${depth}`,
    profile & ProfileBits.Yuv444 && '4:4:4',
    profile & ProfileBits.Intra && 'Intra',
    profile & ProfileBits.StillPicture && 'Still Picture',
  ];
  return words.filter(Boolean).join(' ');
}

/** The constraints of 7.4.3.4 and 7.4.3.5 on wraparound that the parameter sets break. */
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

function subpicturesOf({ sps, pps, subpictures, subpictureIds }: Layout): SubpictureFacts[] | undefined {
  if (subpictures.length < 2) return undefined;
  return subpictures.map(({ left, top, right, bottom, treatedAsPicture }, index) => {
    const [x, y, endX, endY] = [left, top, right, bottom].map((ctus) => ctus << sps.logCtuSize);
    const [width, height] = [Math.min(endX, pps.width) - x, Math.min(endY, pps.height) - y];
    return { id: subpictureIds[index], x, y, width, height, treatedAsPicture };
  });
}

export function factsOf({ picture, slices }: PlannedJob<BuildJob>, alf: AlfBank[] = []): PictureFacts {
  const { sps, pps, widthInCtus, heightInCtus } = picture.layout;
  const { profile, logCtuSize } = sps;
  const { columns = [0, widthInCtus], rows = [0, heightInCtus] } = pps.partitioning ?? {};
  return {
    profile,
    profileName: profile ? nameOf(profile.profile) : 'as its VPS says',
    // general_level_idc is 16 times the major number, plus 3 times the minor.
    level: profile && (10 * (profile.level >> 4) + Math.round((profile.level & 15) / 3)) / 10,
    mainProfile: profile?.profile === MAIN_10,
    hrd: sps.hrd,
    frameFieldInfo: false,
    nonReference: picture.nonReference,
    logCtuSize,
    dpbSize: sps.dpb.size,
    tileColumns: columns.map((bound) => Math.min(bound << logCtuSize, pps.width)),
    tileRows: rows.map((bound) => Math.min(bound << logCtuSize, pps.height)),
    subpictures: subpicturesOf(picture.layout),
    lists: slices.map(({ lists }) => lists.slots),
    alfSets: alf.map(({ id }) => id).sort(),
    violations: wraparoundFaults(picture.layout).map((message) => ({ rule: 'wraparound', message })),
  };
}
