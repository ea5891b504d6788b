// Unpacks Debian unstable's Mesa, with its own C library, into a folder, and runs programs against it. It installs
// nothing in the system, and needs no root.
import { type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { say } from '../setup/shell.js';
import { findProgram } from '../setup/tools.js';

const PACKAGES = ['mesa-vulkan-drivers', 'mesa-drm-shim', 'spirv-tools'];
/** Only their headers are used, so what they depend on is left out. */
const HEADER_PACKAGES = ['libvulkan-dev', 'libdrm-dev'];
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** Runs a program to its end, and gives its standard output. */
export function run(program: string, args: string[], options: SpawnSyncOptions = {}, name = basename(program)): string {
  const { status, signal, error, stdout, stderr } = spawnSync(program, args, { maxBuffer: Infinity, ...options });
  if (status === 0) return String(stdout);
  // Dawn warns of lavapipe's limits on every run, which would hide the cause.
  const complaint = String(stderr).replace(/^Warning: .*\n/gm, '');
  throw new Error(`${name} failed: ${error?.message ?? (complaint.trim() || signal || `status ${status}`)}`);
}

/** Downloads from the mirror that the system's apt uses, with lists of its own, and leaves the files in `root`. */
function unpack(folder: string, root: string): void {
  const missing = ['apt-get', 'dpkg', KEYRING].find((name) => !findProgram(name));
  if (missing) throw new Error(`Mesa's compilers come from Debian, and this system has no ${missing}`);
  const mirrors = run('apt-get', ['indextargets', '--no-release-info', '--format', '$(REPO_URI)']).split('\n');
  const mirror = mirrors.find((address) => address && !address.includes('security'));
  if (!mirror) throw new Error("Mesa's compilers come from Debian, and apt names no mirror");

  say(`Unpacking Mesa from Debian unstable into ${folder}`);
  const work = join(folder, 'download');
  rmSync(work, { recursive: true, force: true });
  for (const name of ['lists/partial', 'cache', 'packages']) mkdirSync(join(work, name), { recursive: true });
  // With nothing marked as installed, apt lists every library that the drivers load.
  writeFileSync(join(work, 'status'), '');
  writeFileSync(join(work, 'sources.list'), `deb [signed-by=${KEYRING}] ${mirror} sid main\n`);
  const settings = [
    `Dir::Etc::sourcelist=${work}/sources.list`,
    'Dir::Etc::sourceparts=-',
    `Dir::State::lists=${work}/lists`,
    `Dir::State::status=${work}/status`,
    `Dir::Cache=${work}/cache`,
  ].flatMap((setting) => ['-o', setting]);
  const cwd = join(work, 'packages');
  const apt = (...args: string[]): string => run('apt-get', ['-qq', ...settings, ...args], { cwd });
  apt('update', '--error-on=any');
  const plan = apt('--simulate', 'install', '--no-install-recommends', ...PACKAGES);
  apt('download', ...HEADER_PACKAGES, ...Array.from(plan.matchAll(/^Inst (\S+)/gm), ([, name]) => name));
  for (const file of readdirSync(cwd)) run('dpkg', ['--extract', file, join(work, 'root')], { cwd });
  // Last, so that an interrupted set-up is not taken for a whole one.
  renameSync(join(work, 'root'), root);
  rmSync(work, { recursive: true });
}

export class Mesa {
  readonly libraries: string;
  readonly assembler: string;
  /** The build of `pipeline-statistics.c`. */
  readonly statistics: string;
  /** The build of `iris-xe.c`. */
  readonly irisXe: string;
  private readonly root: string;

  /** Sets up whatever the folder lacks. */
  constructor(private readonly folder: string) {
    if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error("Mesa's compilers need x86-64 Linux");
    if (!findProgram('gcc')) throw new Error("Mesa's compilers need two small programs, and there is no gcc");
    this.root = join(folder, 'root');
    if (!existsSync(this.root)) unpack(folder, this.root);
    this.libraries = join(this.root, 'usr/lib/x86_64-linux-gnu');
    this.assembler = join(this.root, 'usr/bin/spirv-as');
    // The Vulkan loader wants a newer C library than the system's linker sees.
    const vulkan = [join(this.libraries, 'libvulkan.so.1'), '-Wl,--allow-shlib-undefined'];
    this.statistics = this.build('pipeline-statistics', vulkan);
    this.irisXe = this.build('iris-xe', ['-shared', '-fPIC', `-I${this.root}/usr/include/libdrm`]);
  }

  /** The Vulkan manifest of one of its drivers. */
  manifest(driver: string): string {
    const folder = join(this.root, 'usr/share/vulkan/icd.d');
    const name = readdirSync(folder).find((file) => file.startsWith(`${driver}_icd`));
    if (!name) throw new Error(`${folder} has no ${driver} driver`);
    return join(folder, name);
  }

  /** Runs a program with Mesa's libraries in place of the system's. */
  run(program: string, args: string[], { preload, ...options }: SpawnSyncOptions & { preload?: string } = {}): string {
    const loading = ['--library-path', this.libraries, ...(preload ? ['--preload', preload] : [])];
    return run(
      join(this.libraries, 'ld-linux-x86-64.so.2'),
      [...loading, program, ...args],
      options,
      basename(program),
    );
  }

  /** Compiles a C file of this folder, once for each version of its text. */
  private build(name: string, flags: string[]): string {
    const source = fileURLToPath(new URL(`${name}.c`, import.meta.url));
    const built = join(
      this.folder,
      `${name}-${createHash('md5').update(readFileSync(source)).digest('hex').slice(0, 8)}`,
    );
    if (!existsSync(built)) run('gcc', ['-O1', `-I${this.root}/usr/include`, source, '-o', built, ...flags]);
    return built;
  }
}
