// The test projects, each with the Vulkan driver that it runs on. docs/testing.md says what each shows.
import { defineConfig } from 'vitest/config';
import { HeavyFirst } from './harness/sequencer.js';
import { findUsableLavapipe } from './harness/setup/tools.js';
import { driverEnvironment, findSwiftShader } from './src/tools/cli/drivers.js';

const lavapipe = findUsableLavapipe();
const swiftShader = findSwiftShader();
const adapter = driverEnvironment(lavapipe ?? swiftShader);
// The unit tests must pass on a machine without an adapter, so they are denied one on every machine.
const noAdapter = { ...driverEnvironment('none.json'), VK_DRIVER_FILES: 'none.json' };

// test/ mirrors src/. A file's suffix, or else its folder, says what it needs and so which project it is in.
const UNITS = ['test/**/*.unit.test.ts'];
const STREAMS = ['test/**/*.streams.test.ts'];
const BROWSERS = ['test/**/*.browser.test.ts'];
const KERNELS = ['test/backends/kernels/*.test.ts'];
const DRIVER = ['test/backends/gpu/backend.test.ts'];
const API = ['test/{api,integrations,player,package}/*.test.ts'];
const REAL_TIME = ['test/player/{element,formats,hls,live,network,parity,sound,sources}.test.ts'];
const CLI = ['test/tools/cli/*.test.ts', 'test/**/*.cli.test.ts'];

/** Every file that no other project claims. A pattern for a folder leaves out the folder's `*.unit.test.ts`. */
const unit = {
  name: 'unit',
  include: ['test/**/*.test.ts'],
  exclude: [KERNELS, DRIVER, STREAMS, API, CLI, BROWSERS]
    .flat()
    .map((glob) => glob.replace('*.test', '!(*.unit).test')),
  env: noAdapter,
};

function project(name: string, include: string[], env: Record<string, string>, exclude: string[] = []) {
  return { extends: true as const, test: { name, include, exclude: [...UNITS, ...exclude], env } };
}

// These mostly wait while a browser plays, so they run one by one beside the others. A pool has one limit for all its
// projects, so they take a pool of their own.
const realTime = { name: 'real-time', include: REAL_TIME, env: adapter, pool: 'threads' };

export default defineConfig({
  test: {
    // A process for each file: Vulkan reads its choice of driver from the environment.
    pool: 'forks',
    maxWorkers: 2,
    minWorkers: 1,
    poolOptions: { threads: { maxThreads: 1 } },
    sequence: { sequencer: HeavyFirst },
    testTimeout: 300_000,
    hookTimeout: 120_000,
    // Real streams are decoded by the build, as Node loads it. There the const enums are inlined.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      { extends: true, test: unit },
      project('driver', DRIVER, adapter),
      project('kernels', KERNELS, adapter),
      ...(lavapipe && swiftShader ? [project('kernels-swiftshader', KERNELS, driverEnvironment(swiftShader))] : []),
      project('streams', STREAMS, adapter),
      project('api', API, adapter, [...BROWSERS, ...REAL_TIME]),
      { extends: true, test: realTime },
      project('cli', CLI, adapter),
      project('browsers', BROWSERS, adapter),
    ],
  },
});
