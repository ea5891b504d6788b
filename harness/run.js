// Every npm script enters here. Plain JavaScript with no dependencies, since a fresh clone has none installed.
import { join } from 'node:path';
import { build, installDependencies } from './setup/project.js';
import { ROOT, runInForeground, say, TYPESCRIPT, VITEST } from './setup/shell.js';

const SCRIPTS = {
  start: 'start.ts',
  test: 'test.ts',
  conformance: 'conformance/main.ts',
  bench: 'bench/main.ts',
  experiment: 'experiment.ts',
  page: 'page/main.ts',
  bundle: 'bundle/main.ts',
  'gpu-cost': 'gpu-cost/main.ts',
  demo: 'demo.ts',
  fuzz: 'fuzz/main.ts',
  regions: 'regions/main.ts',
  soak: 'soak.ts',
  x265: 'x265/main.ts',
  golden: 'add-golden.ts',
  release: 'release/main.ts',
};

const [task, ...args] = process.argv.slice(2);
try {
  // npm runs `prepare` after it has installed them, for a git dependency and before packing.
  if (task !== 'prepare') installDependencies();
  build();
} catch (error) {
  say(`Set-up failed: ${error.message}`);
  process.exit(2);
}

// npm moves to the package's folder, but the paths that a user types are relative to where they are.
const cwd = (process.env.npm_package_json === join(ROOT, 'package.json') && process.env.INIT_CWD) || process.cwd();
if (task === 'start' && args.length) {
  const pipesVideo = /(^| )(-o ?|--output[ =])-( |$)/.test(args.join(' '));
  if (pipesVideo && process.env.npm_lifecycle_event === 'start' && process.env.npm_config_loglevel !== 'silent') {
    say('Warning: npm has put its banner on standard output, ahead of the video. Use "npm start --silent -- ...".');
  }
  runInForeground([join(ROOT, 'dist/cli/main.js'), ...args], { cwd });
} else if (task === 'test-quick') {
  // Unlike `npm test` this installs no tool, since the unit tests use none.
  runInForeground([VITEST, 'run', '--project', 'unit', ...args], { cwd: ROOT });
} else if (task in SCRIPTS) {
  runInForeground([...TYPESCRIPT, join(ROOT, 'harness', SCRIPTS[task]), ...args], { cwd });
}
