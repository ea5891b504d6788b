// Finds the programs and drivers that the tests use. `install.ts` adds those that are missing.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { findLavapipe, hasAdapter } from '../../src/tools/cli/drivers.js';
import { ROOT } from './shell.js';

export const TOOLS = join(ROOT, '.tools');
export const BROWSERS = ['chromium', 'firefox'] as const;
export type BrowserName = (typeof BROWSERS)[number];

const BROWSER_PROGRAMS: Record<BrowserName, string[]> = {
  chromium: [
    'chromium',
    'chromium-browser',
    'google-chrome',
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  ],
  firefox: ['firefox-esr', 'firefox', '/Applications/Firefox.app/Contents/MacOS/firefox'],
};

/** The first of `names` that exists: on the PATH, or where it says if it is a path. */
export function findProgram(...names: (string | undefined)[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names
    .flatMap((name) => (!name ? [] : /[/\\]/.test(name) ? [name] : folders.map((folder) => join(folder, name))))
    .find((path) => existsSync(path));
}

export function findBrowser(name: BrowserName): string | undefined {
  return findProgram(process.env[`SHADEC_${name.toUpperCase()}`], ...BROWSER_PROGRAMS[name]);
}

/** An FFmpeg that has a VVC decoder, which came with version 7. */
export function findFfmpeg(): string | undefined {
  const decodesVvc = (program: string): boolean =>
    / vvc /.test(spawnSync(program, ['-hide_banner', '-decoders'], { encoding: 'utf8' }).stdout ?? '');
  return [process.env.SHADEC_FFMPEG, join(TOOLS, 'ffmpeg/bin/ffmpeg'), 'ffmpeg']
    .map((name) => findProgram(name))
    .find((program) => program && decodesVvc(program));
}

/** A lavapipe that Dawn accepts: the one the user names, the project's, or the system's if it is recent enough. */
export function findUsableLavapipe(): string | undefined {
  const named = process.env.VK_ICD_FILENAMES;
  if (named?.includes('lvp_icd')) return named;
  return [findLavapipe(), findLavapipe('/usr')].find((driver) => driver && hasAdapter(driver));
}
