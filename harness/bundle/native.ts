// Packs this machine's Node, the shared libraries that it and Dawn need, and the Vulkan loader, with their licences.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { say } from '../setup/shell.js';
import { findProgram } from '../setup/tools.js';

export const DAWN = 'node_modules/webgpu/dist/linux-x64/dawn.node';
/** These belong to glibc, which cannot be packed: the Vulkan driver needs the machine's own. */
const GLIBC = /^(ld-linux.*|lib(c|m|dl|rt|pthread))\.so/;

export interface Native {
  /** What was packed, and from which package. */
  origins: string[];
  /** The oldest glibc that runs it all, and the oldest that does if the machine has its own C++ library. */
  glibc: { packed: string; ownRuntime: string };
}

function output(program: string, ...args: string[]): string {
  return execFileSync(program, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });
}

/** The paths of all that the files load, but for glibc. */
function librariesOf(...files: string[]): string[] {
  const lines = Array.from(output('ldd', ...files).matchAll(/^\s+(\S+) => (not found|\S+)/gm));
  const missing = lines.find(([, , path]) => path === 'not found');
  if (missing) throw new Error(`this machine lacks ${missing[1]}`);
  return [...new Set(lines.filter(([, name]) => !GLIBC.test(name)).map(([, , path]) => path))];
}

function findLibrary(name: string): string | undefined {
  const lines = output(findProgram('ldconfig') ?? '/sbin/ldconfig', '-p').split('\n');
  return lines.find((line) => line.trim().startsWith(`${name} (`) && line.includes('x86-64'))?.split(' => ')[1];
}

function oldestGlibc(files: string[]): string {
  const versionsIn = (file: string): number[] =>
    Array.from(readFileSync(file, 'latin1').matchAll(/\0GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor));
  return `2.${Math.max(...files.flatMap(versionsIn))}`;
}

function copy(from: string, to: string): string {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to);
  return to;
}

/** Copies the copyright file of the Debian package that owns a library, and returns that package and its version. */
function packLicence(library: string, folder: string): string {
  const real = realpathSync(library);
  // dpkg may know a file of /usr/lib by its older place in /lib.
  const owners = findProgram('dpkg-query') ? output('dpkg-query', '--search', `*${real.replace(/^\/usr/, '')}`) : '';
  const owner = /^([^:\s]+)(:\w+)?: /m.exec(owners);
  if (!owner) throw new Error(`cannot find the licence of ${library}: make the archive on Debian or Ubuntu`);
  const [, name, architecture = ''] = owner;
  const copyright = copy(`/usr/share/doc/${name}/copyright`, join(folder, `${name}.txt`));
  for (const [path] of readFileSync(copyright, 'utf8').matchAll(/\/usr\/share\/common-licenses\/[\w.-]*\w/g)) {
    if (existsSync(path)) copy(path, join(folder, 'common-licenses', basename(path)));
  }
  return `${name} ${output('dpkg-query', '--show', `--showformat=\${Version}`, name + architecture)}`;
}

function packNode(stage: string): string {
  const node = realpathSync(process.execPath);
  const places = ['LICENSE', 'share/doc/nodejs/LICENSE', 'share/doc/node/LICENSE', 'share/doc/nodejs/copyright'];
  const licence = places.map((place) => join(node, '../..', place)).find((path) => existsSync(path));
  if (!licence) throw new Error(`cannot find the licence of ${node}: use a Node from nodejs.org`);
  copy(licence, join(stage, 'licences/node.txt'));
  return copy(node, join(stage, 'bin/node'));
}

/** Dawn must be in `stage` already. */
export function packNative(stage: string): Native {
  const programs = [packNode(stage), join(stage, DAWN)];
  if (findProgram('strip')) output('strip', '--strip-unneeded', ...programs);

  const vulkan = findLibrary('libvulkan.so.1');
  if (!vulkan) throw new Error('this machine has no Vulkan loader to pack: install libvulkan1');
  const egl = findLibrary('libEGL.so.1');
  if (!egl)
    say("Warning: there is no EGL loader to pack, which NVIDIA's driver needs in a bare container: install libegl1");
  const loaders = egl ? [vulkan, egl] : [vulkan];

  const origins = [`bin/node: Node ${process.version}`];
  const pack = (folder: string, libraries: string[]): string[] =>
    libraries.map((library) => {
      const path = join('lib', folder, basename(library));
      origins.push(`${path}: ${packLicence(library, join(stage, 'licences'))}`);
      return copy(library, join(stage, path));
    });
  const needed = [...programs, ...pack('loaders', [...loaders, ...librariesOf(...loaders)])];
  const runtime = pack('runtime', librariesOf(process.execPath, programs[1]));
  return { origins, glibc: { packed: oldestGlibc([...needed, ...runtime]), ownRuntime: oldestGlibc(needed) } };
}
