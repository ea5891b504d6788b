// Orders the test files so that no long one is left to run alone at the end. In a fresh checkout vitest knows no
// durations and starts the largest files first, but some of the longest are three lines that call a suite.
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** The files that take about a minute or more, longest first. */
const HEAVY = [
  'test/package/installed.test.ts',
  'test/decoder/official.streams.test.ts',
  'test/decoder/chromium.browser.test.ts',
  'test/player/playback.test.ts',
  'test/api/api.browser.test.ts',
  'test/player/pictures.test.ts',
  'test/decoder/damage.streams.test.ts',
  'test/backends/kernels/intra.test.ts',
  'test/harness/bench-page.browser.test.ts',
  'test/backends/kernels/inter.test.ts',
  'test/decoder/firefox.browser.test.ts',
];

function rankOf({ moduleId }: TestSpecification): number {
  const rank = HEAVY.findIndex((path) => moduleId.endsWith(path));
  return rank < 0 ? HEAVY.length : rank;
}

export class HeavyFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
