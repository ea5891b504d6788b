// Records the public surface of a release, or lists what a checkout has lost of the recorded ones.
// Usage: npm run release -- record NAME [BUILT_CHECKOUT], or npm run release -- check [BUILT_CHECKOUT]
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { ROOT, say } from '../setup/shell.js';
import { acceptedCommandLines, type CommandLines, lostCommandLines } from './command-line.js';
import { lostTypes } from './compare-types.js';
import { documentedFiles, lostNames, type Names, namesOf, typedEntries } from './names.js';
import { RECORDS, recordFolders, snippetsIn } from './records.js';
import { rollUp } from './roll-up.js';

interface Surface {
  files: string[];
  names: Names;
  commandLines: CommandLines;
}

/** JSON with each list filled into lines, rather than one item a line. */
function compactJson(surface: Surface): string {
  return JSON.stringify(surface, undefined, 2).replace(/\[\n( +)(.*?)\n *\]/gs, (_, indent: string, items: string) => {
    const lines = [''];
    for (const item of items.split(/\n */)) {
      if (lines[lines.length - 1].length + item.length > 110) lines.push('');
      lines[lines.length - 1] += ` ${item}`;
    }
    if (lines.length === 1) return `[${lines[0].trim()}]`;
    return `[\n${lines.map((line) => indent + line.trim()).join('\n')}\n${indent.slice(2)}]`;
  });
}

async function record(name: string, root: string): Promise<void> {
  const surface: Surface = {
    files: documentedFiles(root).filter((file) => existsSync(join(root, file))),
    names: await namesOf(root),
    commandLines: await acceptedCommandLines(root),
  };
  const types = rollUp(typedEntries(root));
  const snippets = snippetsIn(root).map(({ language, code }) => `\`\`\`${language}\n${code}\`\`\`\n`);

  const folder = join(RECORDS, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'surface.json'), `${compactJson(surface)}\n`);
  writeFileSync(
    join(folder, 'types.d.ts'),
    `// The types of release ${name}, with a namespace for each entry.\n${types}`,
  );
  writeFileSync(join(folder, 'README.md'), [`# The README's snippets in release ${name}\n`, ...snippets].join('\n'));
  cpSync(join(root, 'examples'), join(folder, 'examples'), { recursive: true });
  cpSync(join(root, 'shaders/variants'), join(folder, 'variants'), { recursive: true });
  say(`Recorded ${folder}`);
}

async function lossesOf(folder: string, root: string): Promise<string[]> {
  const { files, names, commandLines }: Surface = JSON.parse(readFileSync(join(folder, 'surface.json'), 'utf8'));
  return [
    ...files.filter((file) => !existsSync(join(root, file))).map((file) => `${file} is gone`),
    ...(await lostNames(names, root)),
    ...(await lostCommandLines(commandLines, root)),
    ...lostTypes(join(folder, 'types.d.ts'), typedEntries(root)),
  ];
}

function misuse(message: string): void {
  say(message);
  process.exitCode = 2;
}

const [action, ...operands] = process.argv.slice(2);
const name = action === 'record' ? operands.shift() : undefined;
const root = resolve(operands[0] ?? ROOT);
if ((action !== 'check' && !name) || operands.length > 1) {
  misuse('Usage: npm run release -- record NAME [BUILT_CHECKOUT], or npm run release -- check [BUILT_CHECKOUT]');
} else if (!existsSync(join(root, 'dist'))) {
  misuse(`${root} has no dist/: run "npm run build" there first`);
} else if (name && existsSync(join(RECORDS, name))) {
  misuse(`${name} is recorded already, and a record never changes`);
} else if (name) {
  await record(name, root);
} else {
  for (const folder of recordFolders()) {
    const losses = await lossesOf(folder, root);
    for (const loss of losses) console.log(`${basename(folder)}: ${loss}`);
    say(`Losses since release ${basename(folder)}: ${losses.length}`);
    if (losses.length) process.exitCode = 1;
  }
}
