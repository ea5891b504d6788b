// Says why Firefox died. Puppeteer says only "Target closed", and then deletes the profile that holds the report.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'puppeteer-core';

/** In this environment Firefox starts no crash reporter, which would take the report out of the profile. */
export const KEEP_REPORTS = { MOZ_CRASHREPORTER_NO_REPORT: '1' };

function reasonsIn(profile: string): string[] {
  const folder = join(profile, 'minidumps');
  const reports = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.extra')) : [];
  return reports.map(
    (name) => /"MozCrashReason":"(.*?)"[,}]/.exec(readFileSync(join(folder, name), 'utf8'))?.[1] ?? 'no reason given',
  );
}

export function reportCrashes(browser: Browser): void {
  const child = browser.process();
  child?.prependOnceListener('exit', () => {
    const profile = child.spawnargs[child.spawnargs.indexOf('--profile') + 1];
    for (const reason of reasonsIn(profile)) console.error(`Firefox crashed: ${reason}`);
  });
}
