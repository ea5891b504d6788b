// Tells the inspector what an HEVC picture's headers say, and checks that its profile allows tiles together with
// wavefronts if it has both.
import type { PictureFacts } from '../common/facts.js';
import type { PlannedJob } from '../common/sink.js';
import { Profile } from './headers/profile.js';
import type { BuildJob } from './jobs.js';

const NAMES: Partial<Record<number, string>> = {
  [Profile.Main]: 'Main',
  [Profile.Main10]: 'Main 10',
  [Profile.MainStillPicture]: 'Main Still Picture',
  [Profile.RangeExtensions]: 'Range extensions',
  [Profile.HighThroughput]: 'High Throughput',
  [Profile.Multiview]: 'Multiview Main',
};

export function factsOf({ picture, slices }: PlannedJob<BuildJob>): PictureFacts {
  const { sps, pps } = picture.layout;
  const { profile, vui, logCtuSize } = sps;
  const profileName = NAMES[profile.profile] ?? `Profile ${profile.profile}`;
  const forbidden =
    pps.tilesEnabled && pps.wavefronts && profile.profile >= Profile.Main && profile.profile <= Profile.RangeExtensions;
  return {
    profile,
    profileName,
    // general_level_idc is 30 times the level.
    level: Math.round(profile.level / 3) / 10,
    mainProfile: profile.profile <= Profile.MainStillPicture,
    hrd: vui.hrd,
    frameFieldInfo: vui.frameFieldInfo,
    nonReference: false,
    logCtuSize,
    dpbSize: sps.dpb.size,
    tileColumns: pps.columns.map((bound) => Math.min(bound << logCtuSize, sps.width)),
    tileRows: pps.rows.map((bound) => Math.min(bound << logCtuSize, sps.height)),
    lists: slices.map(({ slots }) => slots),
    alfSets: [],
    violations: forbidden
      ? [
          {
            rule: 'tiles-with-wavefronts',
            message: `the profile ${profileName} does not allow tiles together with wavefronts`,
          },
        ]
      : [],
  };
}
