// Installs the browsers, drivers and FFmpeg that a script needs, from apt or conda-forge, if they are missing.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { findLavapipe } from '../../src/tools/cli/drivers.js';
import { say, succeeds } from './shell.js';
import { type BrowserName, findBrowser, findFfmpeg, findProgram, findUsableLavapipe, TOOLS } from './tools.js';

const APT_BROWSERS: Record<BrowserName, string> = { chromium: 'chromium', firefox: 'firefox-esr' };
let aptUpdated = false;

/** Installs a Debian package, if this process is root or may become root without a password. */
function installWithApt(name: string): void {
  if (!findProgram('apt-get')) return;
  const root = process.getuid?.() === 0;
  if (!root && !succeeds('sudo', ['-n', 'true'], { stdio: 'ignore' })) {
    say(`Cannot install ${name} without root. To add it: sudo apt-get install ${name}`);
    return;
  }
  const apt = (...args: string[]): boolean => {
    const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
    const [program, ...rest] = root ? command : ['sudo', '-n', ...command];
    return succeeds(program, rest, { stdio: ['ignore', 'ignore', 2] });
  };
  say(`Installing ${name} with apt-get`);
  if (!aptUpdated) aptUpdated = apt('update');
  if (!apt('install', '-y', '--no-install-recommends', name)) say(`apt-get could not install ${name}`);
}

/** Installs a conda-forge package into `.tools/folder`. */
function installWithConda(folder: string, name: string): void {
  const conda = findProgram('micromamba', process.env.MAMBA_EXE, 'mamba', 'conda');
  if (!conda) {
    say(`Cannot install ${name} from conda-forge: none of micromamba, mamba and conda is on the PATH`);
    return;
  }
  say(`Installing ${name} from conda-forge into .tools/${folder}`);
  const prefix = join(TOOLS, folder);
  rmSync(prefix, { recursive: true, force: true });
  if (succeeds(conda, ['create', '-y', '-q', '-p', prefix, '--override-channels', '-c', 'conda-forge', name])) return;
  say(`Could not install ${name}`);
  rmSync(prefix, { recursive: true, force: true });
}

function hasVulkanLoader(): boolean {
  const ldconfig = findProgram('ldconfig', '/sbin/ldconfig');
  return !ldconfig || spawnSync(ldconfig, ['-p'], { encoding: 'utf8' }).stdout.includes('libvulkan.so.1');
}

export function ensureLavapipe(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  if (!hasVulkanLoader()) installWithApt('libvulkan1');
  const installed = findUsableLavapipe();
  if (installed || findLavapipe()) return installed;
  installWithConda('lavapipe', 'mesa-lavapipe');
  return findUsableLavapipe();
}

export function ensureBrowser(name: BrowserName): string | undefined {
  if (!findBrowser(name)) installWithApt(APT_BROWSERS[name]);
  return findBrowser(name);
}

export function ensureFfmpeg(): string {
  if (!findFfmpeg()) installWithConda('ffmpeg', 'ffmpeg>=8');
  const program = findFfmpeg();
  if (!program) throw new Error('this needs an FFmpeg that decodes VVC: put one on the PATH or in SHADEC_FFMPEG');
  return program;
}
