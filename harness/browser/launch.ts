// Starts a headless Chromium or Firefox with WebGPU on a software adapter, and with no access to the network.
import puppeteer, { type Browser } from 'puppeteer-core';
import { driverEnvironment, findSwiftShader } from '../../src/tools/cli/drivers.js';
import { type BrowserName, findBrowser, findUsableLavapipe } from '../setup/tools.js';
import { KEEP_REPORTS, reportCrashes } from './firefox-crashes.js';
import { SYSTEM_ACCESS, unwatchWorkers } from './firefox-workers.js';

/** In Chromium this name leads to loopback, but a page that has it is not a secure context. */
export const INSECURE_HOST = 'insecure.test';

const CHROMIUM_QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
];

/** Chromium will not use lavapipe, so on Linux it is held to its own software adapter. */
const CHROMIUM_SWIFTSHADER = [
  '--enable-features=Vulkan',
  '--use-webgpu-adapter=swiftshader',
  '--use-vulkan=swiftshader',
  '--use-angle=swiftshader',
  // Compiling a large shader on a busy machine can outlast the watchdog.
  '--disable-gpu-watchdog',
];

const FIREFOX_PREFERENCES = {
  'dom.webgpu.enabled': true,
  'gfx.webgpu.ignore-blocklist': true,
  // A worker's 2D canvas that runs out of shared buffers waits for the page's thread. If that is reading the canvas,
  // both stand still for ten seconds, and the picture that is read is blank.
  'gfx.offscreencanvas.shared-provider': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disabled': true,
  'network.trr.mode': 5,
};

/**
 * With `listening`, a page in Chromium may record its own sound, which goes to no device. Without `autoplay`, Chromium
 * allows no sound before a gesture, as a viewer's does.
 */
export async function launch(name: BrowserName, webgpu = true, listening = false, autoplay = true): Promise<Browser> {
  const common = { executablePath: findBrowser(name), headless: true, protocolTimeout: 0, timeout: 120_000 };
  if (name === 'firefox') {
    const driver = process.env.VK_ICD_FILENAMES ?? findUsableLavapipe() ?? findSwiftShader();
    const env = { ...process.env, ...driverEnvironment(driver), ...KEEP_REPORTS };
    const own = { env, args: [SYSTEM_ACCESS], extraPrefsFirefox: FIREFOX_PREFERENCES };
    const firefox = await puppeteer.launch({ ...common, ...own, browser: 'firefox' });
    reportCrashes(firefox);
    await unwatchWorkers(firefox);
    return firefox;
  }
  const policy = autoplay ? 'no-user-gesture-required' : 'document-user-activation-required';
  const args = [`--autoplay-policy=${policy}`, ...CHROMIUM_QUIET];
  if (!webgpu)
    args.push('--disable-features=WebGPU,WebGPUService', '--use-angle=swiftshader', '--enable-unsafe-swiftshader');
  else args.push('--enable-unsafe-webgpu', ...(process.platform === 'linux' ? CHROMIUM_SWIFTSHADER : []));
  if (process.getuid?.() === 0) args.push('--no-sandbox');
  if (listening) args.push('--auto-accept-this-tab-capture', '--disable-audio-output');
  return puppeteer.launch({ ...common, args, ignoreDefaultArgs: listening ? ['--mute-audio'] : [] });
}
