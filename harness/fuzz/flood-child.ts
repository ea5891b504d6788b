// Decodes one flood, and says how it ended and what that cost.
import { type DecodeError, decode } from '../../dist/api/index.js';
import { sampleless } from './case.js';
import { FLOODS } from './floods.js';

export interface Ending {
  code: string | undefined;
  message: string;
  /** The CPU time of all threads. Unlike the clock's, it hardly depends on what else the machine does. */
  seconds: number;
  peakBytes: number;
}

const flood = FLOODS[process.argv[2]];
const options = { backend: sampleless(), workers: 0, onWarning() {}, ...flood.options };
const source = flood.make();
const before = process.cpuUsage();
let ending: Pick<Ending, 'code' | 'message'> = { code: undefined, message: 'it was not refused' };
try {
  for await (const frame of decode(source, options)) frame.close();
} catch (error) {
  ending = { code: (error as DecodeError).code, message: (error as DecodeError).message };
}
const { user, system } = process.cpuUsage(before);
const cost = { seconds: (user + system) / 1e6, peakBytes: 1024 * process.resourceUsage().maxRSS };
process.send?.({ ...ending, ...cost }, () => process.exit(0));
