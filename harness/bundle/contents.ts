// Lays out the archive's files as in a checkout, so that the build and the runner find each other as they do here.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { ROOT, say } from '../setup/shell.js';
import { goldens, goldenViews, hasVectors, type Stream, VECTORS, vectors } from '../streams.js';
import { isForRegions, isLarge } from './large-streams.js';
import { DAWN, type Native, packNative } from './native.js';
import { TASKS } from './task.js';

/** Node loads none of these bundles for browsers. */
const FOR_BROWSERS = /^dist\/(browser|bundler|page|scripts|(player-)?worker\.js)(\/|$)/;
const RUN_OR_LICENCE = /\.(js|mjs|cjs|json|bin)$|\/(licen[cs]e|notice)[^/]*$/i;

/** Copies files and folders of the project to the same place in `stage`. */
function copyFromProject(stage: string, paths: string[], wanted: (path: string) => boolean = () => true): void {
  const filter = (path: string): boolean => statSync(path).isDirectory() || wanted(relative(ROOT, path));
  for (const path of paths) cpSync(join(ROOT, path), join(stage, path), { recursive: true, dereference: true, filter });
}

function packBuild(stage: string): void {
  if (!existsSync(join(ROOT, DAWN))) throw new Error('the optional package webgpu is not installed');
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  const dependencies = Object.keys(packages).filter(
    (path) => path && !packages[path].dev && existsSync(join(ROOT, path)),
  );
  copyFromProject(stage, ['dist', ...dependencies], (path) => RUN_OR_LICENCE.test(path) && !FOR_BROWSERS.test(path));
  copyFromProject(stage, [DAWN, 'package.json', 'LICENSE', 'NOTICE']);
}

/** The runner and its tasks, with the goldens that they read. */
export async function packRunner(stage: string): Promise<void> {
  const streams = [...goldens, ...goldenViews].map(({ path }) => relative(ROOT, path));
  copyFromProject(stage, ['goldens/manifest.tsv', 'goldens/views.tsv', ...streams]);
  const folder = join(stage, 'harness/bundle');
  await build({
    entryPoints: ['runner', ...TASKS].map((name) => join(ROOT, `harness/bundle/${name}.ts`)),
    outdir: folder,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    plugins: [
      {
        name: 'packed-build',
        setup(bundler) {
          bundler.onResolve({ filter: /\/dist\// }, ({ path, resolveDir }) => ({
            path: relative(join(ROOT, 'harness/bundle'), join(resolveDir, path)),
            external: true,
          }));
        },
      },
    ],
  });
  cpSync(join(ROOT, 'harness/bundle/run.sh'), join(stage, 'run'));
  chmodSync(join(stage, 'run'), 0o755);
}

/** Their rows of the manifest go with them whole, since those say where each is from. */
function packVectors(stage: string): Stream[] {
  const large = vectors.filter(isLarge);
  if (!large.length && hasVectors && process.env.CI) throw new Error(`${VECTORS} has no 4K or 8K streams`);
  if (!large.length) {
    say(`Warning: ${VECTORS} has no 4K or 8K streams, so the archive will time only goldens`);
    return [];
  }
  mkdirSync(join(stage, 'vectors'));
  const packed = [...large, ...vectors.filter(isForRegions)];
  for (const { path } of packed) cpSync(path, join(stage, 'vectors', relative(VECTORS, path)), { dereference: true });
  const [heading, ...rows] = readFileSync(join(VECTORS, 'manifest.tsv'), 'utf8').split(/\r?\n/);
  const kept = rows.filter((_, index) => packed.includes(vectors[index]));
  writeFileSync(join(stage, 'vectors/manifest.tsv'), `${[heading, ...kept].join('\n')}\n`);
  return large;
}

function readme({ origins, glibc }: Native): string {
  return `Shadec's check and benchmark for a GPU. Start it with ./run; ./run --help gives its options.

It needs x86-64 Linux, a Vulkan driver and glibc ${glibc.packed}. With a recent C++ library of the machine's own,
glibc ${glibc.ownRuntime} will do.

Shadec is under the MIT licence: see LICENSE and NOTICE. Dawn and the other packages in node_modules have their licences
beside them. Those of these files are in licences/, and their sources are in the packages of these names and versions:

${origins.map((origin) => `  ${origin}`).join('\n')}

The streams in vectors/ may be other people's work, under their own terms. vectors/manifest.tsv lists them.
`;
}

/** Resolves to the large streams that it found. */
export async function layOut(stage: string): Promise<Stream[]> {
  packBuild(stage);
  await packRunner(stage);
  writeFileSync(join(stage, 'README.txt'), readme(packNative(stage)));
  const commit = spawnSync('git', ['describe', '--always', '--dirty'], { cwd: ROOT, encoding: 'utf8' }).stdout?.trim();
  writeFileSync(join(stage, 'build.json'), JSON.stringify({ commit, date: new Date().toISOString() }));
  return packVectors(stage);
}
