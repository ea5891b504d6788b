// `npm run soak`: plays long live feeds in Chromium, and watches their memory or their delay.
import { parseArgs } from 'node:util';
import { launch } from './browser/launch.js';
import { servePage } from './browser/server.js';
import { ensureBrowser } from './setup/install.js';
import { say } from './setup/shell.js';
import { MIN_SECONDS, soakCamera } from './soak/camera.js';
import { soakMemory } from './soak/memory.js';
import { soakMse } from './soak/mse.js';

const USAGE = `Usage: npm run soak -- [--only memory|camera|mse] [--decoder cpu|gpu]
  memory, mse: [--pictures N] [--rate PICTURES_A_SECOND]
  camera: [--seconds N] [--max-latency SECONDS]
It needs Chromium.`;

const { values } = parseArgs({
  options: {
    only: { type: 'string' },
    decoder: { type: 'string', default: 'cpu' },
    pictures: { type: 'string', default: '30000' },
    rate: { type: 'string', default: '120' },
    seconds: { type: 'string', default: '600' },
    'max-latency': { type: 'string', default: '0' },
  },
});
const { only, decoder } = values;
const [pictures, rate, seconds, cap] = [values.pictures, values.rate, values.seconds, values['max-latency']].map(
  Number,
);
const runs = (part: string): boolean => only === undefined || only === part;
const known = ['memory', 'camera', 'mse'].some(runs);
if (!(known && pictures >= 100 && rate >= 2 && seconds >= MIN_SECONDS && cap >= 0) || !ensureBrowser('chromium')) {
  say(USAGE);
  process.exit(2);
}

const server = await servePage('harness/browser/feed.ts');
const browser = await launch('chromium', decoder === 'gpu');
try {
  const page = await browser.newPage();
  const steady = !runs('memory') || (await soakMemory(page, server, { pictures, rate, decoder }));
  const prompt = !runs('camera') || (await soakCamera(page, server, { seconds, cap, decoder }));
  await page.close();
  const level = !runs('mse') || (await soakMse(browser, { pictures, rate, decoder }));
  process.exitCode = steady && prompt && level ? 0 : 1;
} finally {
  await browser.close();
  server.close();
}
