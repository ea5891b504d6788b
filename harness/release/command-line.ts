// Finds the command lines that a build accepts, by trying what its help mentions on its own parser of options.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** For each command with its operands, the options that it accepts, such as `--backend gpu`. */
export type CommandLines = Record<string, string[]>;

interface Parser {
  usage: string;
  accepts(line: string): boolean;
}

async function loadParser(root: string): Promise<Parser> {
  const files = readdirSync(join(root, 'dist'), { recursive: true, encoding: 'utf8' });
  const path = files.find((file) => /(^|[\\/])cli[\\/]options\.js$/.test(file));
  if (!path) throw new Error(`${root} has no cli/options.js under dist/`);
  const { USAGE, parseOptions } = await import(pathToFileURL(join(root, 'dist', path)).href);
  return {
    usage: USAGE,
    accepts(line) {
      try {
        return Boolean(parseOptions(line.split(' ')));
      } catch {
        return false;
      }
    },
  };
}

/** The least and the greatest whole number that is accepted. */
function rangeOf(accepts: (value: number) => boolean): number[] {
  if (!accepts(1)) return [];
  let [good, bad] = [1, 2 ** 53];
  while (bad - good > 1) {
    const middle = good + Math.floor((bad - good) / 2);
    if (accepts(middle)) good = middle;
    else bad = middle;
  }
  return [accepts(0) ? 0 : 1, good];
}

/** Values that stand for all that a flag takes: a file's name, the ends of a range, or each of its choices. */
function valuesOf(accepts: (value: string) => boolean, words: string[]): string[] {
  if (accepts('FILE')) return ['FILE', '-'].filter(accepts);
  const ranges = ['', ...words.map((word) => `${word}=`)].flatMap((name) =>
    rangeOf((value) => accepts(name + value)).map((value) => name + value),
  );
  return [...ranges, ...words.filter(accepts), ...['f'.repeat(32)].filter(accepts)];
}

export async function acceptedCommandLines(root: string): Promise<CommandLines> {
  const { usage, accepts } = await loadParser(root);
  const words = [...new Set(usage.match(/\b[a-z][\w-]*/g))];
  const flags = [...usage.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( [A-Z])?/gm)].flatMap(([, short, long, value]) =>
    [short, long].filter(Boolean).map((flag) => ({ flag, takesValue: Boolean(value) })),
  );
  const lines: CommandLines = {};
  for (const [, command] of usage.matchAll(/^ {2}shadec (\w+(?: [A-Z][\w.]*)*)/gm)) {
    const usesOf = ({ flag, takesValue }: (typeof flags)[number], beside = ''): string[] => {
      const works = (option: string): boolean => accepts(`${command} ${option}${beside}`);
      const options = takesValue
        ? valuesOf((value) => works(`${flag} ${value}`), words).map((value) => `${flag} ${value}`)
        : [flag].filter(works);
      return options.map((option) => option + beside);
    };
    const alone = flags.map((flag) => usesOf(flag));
    // Some flags need another that names a file, as --picture needs --html.
    const companions = alone.flat().filter((option) => /^--.* FILE$/.test(option));
    lines[command] = flags.flatMap((flag, i) =>
      alone[i].length ? alone[i] : companions.flatMap((companion) => usesOf(flag, ` ${companion}`)),
    );
  }
  return lines;
}

export async function lostCommandLines(released: CommandLines, root: string): Promise<string[]> {
  const { accepts } = await loadParser(root);
  return Object.entries(released)
    .flatMap(([command, options]) => [command, ...options.map((option) => `${command} ${option}`)])
    .filter((line) => !accepts(line))
    .map((line) => `shadec ${line} is refused`);
}
