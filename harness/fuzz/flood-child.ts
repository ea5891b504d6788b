// Reads one flood, and says how it ended and what that cost.
import type { DecodeError } from '../../dist/api/index.js';
import { FLOODS, pour } from './floods.js';

export interface Ending {
  code: string | undefined;
  message: string;
  /** The CPU time of all threads. Unlike the clock's, it hardly depends on what else the machine does. */
  seconds: number;
  peakBytes: number;
}

const flood = FLOODS[process.argv[2]];
const source = flood.make();
const before = process.cpuUsage();
let ending: Pick<Ending, 'code' | 'message'> = { code: undefined, message: 'it was not refused' };
try {
  await pour(flood, source);
} catch (error) {
  ending = { code: (error as DecodeError).code, message: (error as DecodeError).message };
}
const { user, system } = process.cpuUsage(before);
const cost = { seconds: (user + system) / 1e6, peakBytes: 1024 * process.resourceUsage().maxRSS };
process.send?.({ ...ending, ...cost }, () => process.exit(0));
