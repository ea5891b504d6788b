// `npm test`: installs what the tests need, then runs vitest with the user's arguments.
import { findSwiftShader, hasAdapter } from '../src/tools/cli/drivers.js';
import { ensureBrowser, ensureFfmpeg, ensureLavapipe } from './setup/install.js';
import { ROOT, runInForeground, say, VITEST } from './setup/shell.js';
import { hasVectors } from './streams.js';

const chromium = ensureBrowser('chromium');
const firefox = ensureBrowser('firefox');
const lavapipe = ensureLavapipe();
ensureFfmpeg();
const swiftShader = findSwiftShader();

const needs = [
  ['Chromium', chromium, 'its tests are skipped; install it, or name it in SHADEC_CHROMIUM'],
  ['Firefox', firefox, 'its tests are skipped; install it, or name it in SHADEC_FIREFOX'],
  ['lavapipe', lavapipe, 'the GPU tests use another adapter'],
  ['SwiftShader', swiftShader, 'the kernel tests run on one adapter only; it comes with Chromium'],
];
for (const [name, path, otherwise] of needs) say(`${name}: ${path ?? `not found, so ${otherwise}`}`);
if (!hasVectors) say('../shared/vectors: not found, so the official streams are skipped');

if (process.env.CI && process.platform === 'linux' && needs.some(([, path]) => !path)) {
  say('CI must run every test, so it needs all four.');
  process.exit(2);
}
if (!lavapipe && !hasAdapter(swiftShader)) {
  say('WebGPU has no adapter. Install Chromium and the Vulkan loader, or micromamba, and run this again.');
  say('The tests that need no adapter run with: npm run test:quick');
  process.exit(2);
}
const args = process.argv.slice(2).filter((arg) => arg !== '--thorough');
if (process.argv.includes('--thorough')) process.env.SHADEC_THOROUGH = '1';
runInForeground([VITEST, 'run', ...args], { cwd: ROOT });
