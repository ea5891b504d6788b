// Runs steps one after another, each in a process of its own, until the time is up.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { BenchReport } from '../../dist/tools/cli/bench.js';
import type { Item } from './task.js';

/** The end of a failed step's standard error is kept. */
const KEPT_CHARACTERS = 2000;

export interface Step {
  name: string;
  /** What it prints: the one object of `shadec bench --json`, or a task's lines. */
  kind: 'report' | 'items';
  /** Node's arguments. */
  args: string[];
  env?: NodeJS.ProcessEnv;
}

export interface StepRecord {
  name: string;
  outcome: 'running' | 'passed' | 'failed' | 'cut short';
  seconds?: number;
  error?: string;
  report?: BenchReport;
  items?: Item[];
}

export interface Progress {
  steps: StepRecord[];
  /** The steps, and the items of steps, that have no result so far. */
  leftOut: string[];
}

export interface Timetable {
  env: NodeJS.ProcessEnv;
  /** Stops the running step, and starts no other. */
  signal: AbortSignal;
  /** So that a step that hangs does not take the time of all the others. */
  stepLimitMs: number;
  /** Is called whenever there is something new. */
  onProgress(progress: Progress): void;
}

/** A driver may print lines of its own, and a process that is killed may leave half of one. */
function parse<T>(text: string): T | undefined {
  try {
    return text.startsWith('{') ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

async function runStep(step: Step, record: StepRecord, timetable: Timetable, onItems: (planned?: string[]) => void) {
  const start = performance.now();
  const env = { ...timetable.env, ...step.env };
  const child = spawn(process.execPath, step.args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const stop = (): void => void child.kill('SIGKILL');
  const timer = setTimeout(stop, timetable.stepLimitMs);
  timetable.signal.addEventListener('abort', stop);
  let [output, messages] = ['', ''];
  child.stderr.setEncoding('utf8').on('data', (text) => {
    messages = (messages + text).slice(-KEPT_CHARACTERS);
  });
  createInterface(child.stdout).on('line', (line) => {
    if (step.kind === 'report') output += `${line}\n`;
    const message = step.kind === 'items' ? parse<Item | { planned: string[] }>(line) : undefined;
    if (!message) return;
    if ('name' in message) record.items = [...(record.items ?? []), message];
    onItems('planned' in message ? message.planned : undefined);
  });
  const [status, signal] = await once(child, 'close');
  clearTimeout(timer);
  timetable.signal.removeEventListener('abort', stop);

  record.seconds = (performance.now() - start) / 1000;
  record.report = parse(output.slice(output.search(/^\{/m), output.search(/^\}/m) + 1));
  const faults = [...(record.items ?? []), ...(record.report?.failures ?? [])].filter(({ error }) => error);
  if (faults.length) record.error = faults.map(({ name, error }) => (name ? `${name}: ${error}` : error)).join('\n');
  else if (status !== 0 && !child.killed) record.error = `${messages}It ended with ${signal ?? `status ${status}`}`;
  record.outcome = record.error ? 'failed' : status === 0 ? 'passed' : 'cut short';
}

export async function runSteps(steps: Step[], timetable: Timetable): Promise<Progress> {
  const records: StepRecord[] = [];
  const planned = new Map<Step, string[]>();
  const missing = (step: Step, index: number): string[] => {
    const { items = [], outcome = 'running' } = records[index] ?? {};
    const names = planned.get(step)?.filter((name) => !items.some((item) => item.name === name));
    if (names) return names.map((name) => `${step.name}: ${name}`);
    return outcome === 'passed' || outcome === 'failed' ? [] : [step.name];
  };
  const publish = (): Progress => {
    const progress = { steps: records, leftOut: steps.flatMap(missing) };
    timetable.onProgress(progress);
    return progress;
  };

  for (const step of steps) {
    if (timetable.signal.aborted) break;
    const record: StepRecord = { name: step.name, outcome: 'running' };
    records.push(record);
    publish();
    await runStep(step, record, timetable, (names) => {
      if (names) planned.set(step, names);
      publish();
    });
  }
  return publish();
}
