// Gives each configuration a process or a browser of its own, for one timed pass.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';
import type { CodecName } from '../../src/bitstream/nal.js';
import { launch } from '../browser/launch.js';
import { servePage } from '../browser/server.js';
import { ROOT } from '../setup/shell.js';
import type { BrowserName } from '../setup/tools.js';
import { confinedTo } from './cores.js';
import type { Pass } from './pass.js';
import type { GpuModel } from './queued-replay.js';
import type { Recording } from './replay.js';
import type { PictureStructure } from './structure.js';

export const CACHE = join(ROOT, '.cache', 'bench');
const CHILD = join(CACHE, 'child.js');

export interface WarmUp {
  stream: string;
  recording: string;
  /** How many of its pictures a whole decoder plays. A replay plays them all. */
  pictures: number;
}

export interface Configuration {
  /** `wasm` is the peer. */
  backend: 'replay' | 'gpu' | 'cpu' | 'wasm';
  workers: number;
  picturesInFlight?: number;
  /** The process may use only so many cores. */
  cores?: number;
  /** Another clip, which is decoded before the clock starts. Without it the pass is a cold one. */
  warmUp?: WarmUp;
  /** A replay goes through the driver's queue to this model of a GPU. */
  model?: GpuModel;
  browser?: BrowserName;
  /** The model is a GPU that takes no time, with the browser's measured read-back time as its latency. */
  ownWait?: boolean;
  /** A page awaits `preload` of this codec before its clock starts. */
  preload?: CodecName;
  /** Feeds a picture at a time, and measures the wait for its frame. */
  latency?: boolean;
  /** How many times over a pass plays the stream. */
  copies?: number;
  /** The path of another stream than the one being measured. */
  stream?: string;
  /** The reply has a digest of each picture's work lists. That takes time, which only a checking pass subtracts. */
  digestsLists?: boolean;
}

/** What all the configurations of one stream share. */
export interface Files {
  root: string;
  stream: string;
  /** The reference MD5 of the stream's output. */
  md5: string;
  recording: string;
}

export type Setup = Configuration & Files;

export interface Reply {
  pass: Pass;
  adapter?: string;
  md5?: string;
  structure?: PictureStructure[];
  recording?: Recording;
  listDigests?: string[];
}

/** One configuration with one stream. */
interface Subject {
  run(check: boolean): Promise<Reply>;
  close(): Promise<void>;
}

/** The child is plain JavaScript that loads dist/, so that no TypeScript loader runs in it or in its workers. */
export async function buildChild(): Promise<void> {
  const leaveDist: Plugin = {
    name: 'leave-dist',
    setup: (bundler) =>
      bundler.onResolve({ filter: /^\.\.\/\.\.\/dist\// }, ({ path, resolveDir }) => ({
        path: pathToFileURL(resolve(resolveDir, path)).href,
        external: true,
      })),
  };
  const entryPoints = [join(ROOT, 'harness/bench/child.ts')];
  await build({ entryPoints, outfile: CHILD, bundle: true, format: 'esm', platform: 'node', plugins: [leaveDist] });
}

function openInNode(setup: Setup): Subject {
  const child = fork(CHILD, [JSON.stringify(setup)], {
    ...(setup.cores ? confinedTo(setup.cores) : { execArgv: [] }),
    serialization: 'advanced',
    stdio: ['ignore', 2, 2, 'ipc'],
  });
  const exited = once(child, 'exit').then(([status, signal]) => [{ error: `crashed (${signal ?? status})` }]);
  return {
    async run(check) {
      child.send(check, () => {});
      const [reply] = await Promise.race([once(child, 'message'), exited]);
      if (reply.error) throw new Error(reply.error);
      return reply;
    },
    async close() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}

async function openInBrowser(name: BrowserName, setup: Setup): Promise<Subject> {
  const server = await servePage('harness/bench/page.ts');
  const offer = <T extends Files | WarmUp>(clip: T): T => ({
    ...clip,
    stream: server.offer(clip.stream),
    recording: server.offer(clip.recording),
  });
  const served = { ...offer(setup), warmUp: setup.warmUp && offer(setup.warmUp) };
  // A browser for each: a page in a background tab would be throttled.
  const browser = launch(name);
  const page = browser.then(async (opened) => {
    const tab = await opened.newPage();
    await tab.goto(server.url, { timeout: 120_000 });
    return tab;
  });
  return {
    run: async () => ({ pass: (await (await page).evaluate(`runPass(${JSON.stringify(served)})`)) as Pass }),
    async close() {
      await browser.then((opened) => opened.close()).catch(() => {});
      server.close();
    },
  };
}

/** With `check` the reply also has the frames' MD5, DMVR's refinements and the pictures' structure. */
export async function runOnce(setup: Setup, check = false): Promise<Reply> {
  const subject = setup.browser ? await openInBrowser(setup.browser, setup) : openInNode(setup);
  return subject.run(check).finally(() => subject.close());
}
