// Lists the profiles that Shadec decodes.
import type { CodecName } from './nal.js';

/** The general_profile_idc of each profile that Shadec decodes, by its name in Annex A. */
export const PROFILES: Record<CodecName, Record<number, string>> = {
  hevc: { 1: 'Main', 2: 'Main 10', 3: 'Main Still Picture', 4: 'Range extensions', 5: 'High Throughput' },
  vvc: {
    1: 'Main 10',
    65: 'Main 10 Still Picture',
    33: 'Main 10 4:4:4',
    97: 'Main 10 4:4:4 Still Picture',
    17: 'Multilayer Main 10',
    81: 'Multilayer Main 10 Still Picture',
    49: 'Multilayer Main 10 4:4:4',
    113: 'Multilayer Main 10 4:4:4 Still Picture',
    2: 'Main 12',
    10: 'Main 12 Intra',
    66: 'Main 12 Still Picture',
    34: 'Main 12 4:4:4',
    42: 'Main 12 4:4:4 Intra',
    98: 'Main 12 4:4:4 Still Picture',
    35: 'Main 16 4:4:4',
    43: 'Main 16 4:4:4 Intra',
    99: 'Main 16 4:4:4 Still Picture',
  },
};
