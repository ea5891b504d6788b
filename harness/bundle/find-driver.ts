// Finds an environment in which Dawn has an adapter, by preference a GPU's.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { AdapterFacts } from '../../dist/tools/bench/adapter.js';
import { taskArguments } from './task.js';

type Environment = NodeJS.ProcessEnv;

/** Container runtimes mount NVIDIA's files here, often without telling the Vulkan loader. */
const NVIDIA_PREFIXES = ['usr/local/nvidia', 'run/nvidia/driver/usr', 'usr'];
const LIBRARY_FOLDERS = ['lib64', 'lib', 'lib/x86_64-linux-gnu'];
/** Both are Vulkan drivers. The first needs X11's libraries, which a bare container lacks, and the second does not. */
const NVIDIA_LIBRARIES = ['libGLX_nvidia.so.0', 'libEGL_nvidia.so.0'];
const PROBE_MS = 20_000;

export interface Search {
  env: Environment;
  /** A folder for the manifests that have to be written. */
  scratch: string;
  /** The folder with the packed Vulkan and EGL loaders. */
  loaders: string;
  /** Where the machine's `/` is. */
  root?: string;
}

/** The variables to set, and in words where they lead. */
interface Candidate {
  driver: string;
  variables: Environment;
}

export interface Found {
  chosen: (Candidate & AdapterFacts) | undefined;
  /** Every candidate that was tried, with its adapter or the reason why it has none. */
  tried: { driver: string; outcome: string }[];
}

function searchPath(...folders: (string | undefined)[]): string {
  return folders.filter(Boolean).join(':');
}

function* nvidiaCandidates({ env, scratch, root = '/' }: Search): Generator<Candidate> {
  let written = 0;
  const manifestFor = (library: string): string => {
    const path = join(scratch, `driver-${written++}.json`);
    // Vulkan's manifests and EGL's have the same form.
    writeFileSync(
      path,
      JSON.stringify({ file_format_version: '1.0.0', ICD: { library_path: library, api_version: '1.3.0' } }),
    );
    return path;
  };
  for (const prefix of NVIDIA_PREFIXES.map((path) => join(root, path))) {
    const shipped = join(prefix, 'share/vulkan/icd.d');
    const manifests = (existsSync(shipped) ? readdirSync(shipped) : []).filter((name) => name.includes('nvidia'));
    for (const folder of LIBRARY_FOLDERS.map((path) => join(prefix, path))) {
      const libraries = NVIDIA_LIBRARIES.map((name) => join(folder, name)).filter((path) => existsSync(path));
      if (!libraries.length) continue;
      // NVIDIA's Vulkan driver starts by loading its own EGL library through the EGL loader.
      const egl = libraries.find((path) => path.endsWith(NVIDIA_LIBRARIES[1]));
      const common = {
        // The driver loads its other libraries by name.
        LD_LIBRARY_PATH: searchPath(env.LD_LIBRARY_PATH, folder),
        ...(egl && { __EGL_VENDOR_LIBRARY_FILENAMES: manifestFor(egl) }),
      };
      for (const driver of [...manifests.map((name) => join(shipped, name)), ...libraries]) {
        const manifest = libraries.includes(driver) ? manifestFor(driver) : driver;
        // Loaders before 1.3.207 know only the second name.
        yield { driver, variables: { ...common, VK_DRIVER_FILES: manifest, VK_ICD_FILENAMES: manifest } };
      }
    }
  }
}

/** The machine's own loaders come before the packed ones, since they are more likely to suit its driver. */
function* candidates(search: Search): Generator<Candidate> {
  const { env, loaders } = search;
  const named = env.VK_DRIVER_FILES || env.VK_ICD_FILENAMES;
  const drivers = [{ driver: named || 'what Vulkan finds by itself', variables: {} }];
  for (const candidate of [...drivers, ...(named ? [] : nvidiaCandidates(search))] as Candidate[]) {
    yield candidate;
    if (!existsSync(loaders)) continue;
    const { driver, variables } = candidate;
    const LD_LIBRARY_PATH = searchPath(loaders, variables.LD_LIBRARY_PATH ?? env.LD_LIBRARY_PATH);
    yield { driver: `${driver}, with the packed loaders`, variables: { ...variables, LD_LIBRARY_PATH } };
  }
}

/** Each candidate is tried in a process of its own, since a driver that is refused can keep the next from loading. */
export function findDriver(search: Search, deadline = Infinity): Found {
  const found: Found = { chosen: undefined, tried: [] };
  for (const candidate of candidates(search)) {
    const timeout = Math.floor(Math.min(PROBE_MS, deadline - performance.now()));
    if (timeout <= 0) break;
    const env = { ...search.env, ...candidate.variables };
    const probe = spawnSync(process.execPath, taskArguments('probe'), {
      env,
      encoding: 'utf8',
      timeout,
      killSignal: 'SIGKILL',
    });
    const facts: AdapterFacts | undefined = probe.status === 0 ? JSON.parse(probe.stdout) : undefined;
    const outcome = facts?.adapter ?? probe.error?.message ?? (probe.stderr.trim() || `it ended with ${probe.signal}`);
    found.tried.push({ driver: candidate.driver, outcome });
    if (facts && (!found.chosen || !facts.software)) found.chosen = { ...candidate, ...facts };
    if (facts && !facts.software) break;
  }
  return found;
}
