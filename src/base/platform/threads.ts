// Web Workers and Node's worker threads behind one interface.
import { type ScriptName, scriptUrl } from './scripts.js';

export type Send<Message> = (message: Message, transfer: ArrayBufferLike[]) => void;

export interface Thread<Message> {
  send: Send<Message>;
  /** Whether the thread keeps a Node process from exiting. */
  setBusy(busy: boolean): void;
  terminate(): void;
}

export interface ThreadEvents<Message> {
  message(message: Message): void;
  death(reason: string): void;
}

export interface Threads {
  cores: number;
  spawn<Out, In>(events: ThreadEvents<In>): Thread<Out>;
  /** Where a worker finds a script of the package, unless it can load that by itself. */
  locate(name: ScriptName): Promise<string | undefined>;
}

/** V8 would let each worker's young generation grow to 48 MB, though jobs make few objects. */
const NODE_LIMITS = { maxYoungGenerationSizeMb: 6 };

export const inNode = globalThis.process?.release?.name === 'node' && typeof Worker === 'undefined';

/** A bundler for browsers leaves this import alone, since it cannot see the name. */
export function importUnbundled<Module>(specifier: string): Promise<Module> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ specifier);
}

/** Resolves a path from this folder. Bundlers would copy the file if they saw `new URL(…, import.meta.url)` itself. */
function beside(path: string): URL {
  const base = import.meta.url;
  return new URL(path, base);
}

/** What only Node can load. */
export function loadNodeModule(): Promise<typeof import('./node.js')> {
  return importUnbundled(beside('./node.js').href);
}

/** Without `workerUrl`, workers run the package's own script. */
export async function loadThreads(workerUrl?: string | URL): Promise<Threads> {
  if (!inNode) {
    const url = workerUrl ?? (await scriptUrl('worker'));
    return {
      cores: navigator.hardwareConcurrency || 2,
      spawn: (events) => spawnWebWorker(url, 'workerUrl', events),
      locate: async (name) => (workerUrl ? undefined : scriptUrl(name)),
    };
  }
  const threads = await importUnbundled<typeof import('node:worker_threads')>('node:worker_threads');
  const os = await importUnbundled<typeof import('node:os')>('node:os');
  return {
    cores: os.availableParallelism(),
    locate: async (name) => (workerUrl || name === 'cpu' ? undefined : beside(`../../threads/${name}.js`).href),
    spawn(events) {
      // The parent's flags, such as --input-type or --eval, may not suit a worker.
      const worker = new threads.Worker(workerUrl ?? beside('../../threads/worker.js'), {
        execArgv: [],
        resourceLimits: NODE_LIMITS,
      });
      worker.on('message', events.message);
      worker.on('messageerror', (error) => events.death(error.message));
      worker.on('error', (error) => events.death(error.message));
      worker.on('exit', (status) => events.death(`it exited with status ${status}`));
      return {
        send: (message, transfer) => worker.postMessage(message, transfer as ArrayBuffer[]),
        setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
        terminate: () => void worker.terminate(),
      };
    },
  };
}

/**
 * No event tells of a worker that was ended from outside. So each holds a Web Lock of its own name while it lives, and
 * being granted that lock is the news of its death. `option` is the name under which a site gives its own copy of the
 * script.
 */
export function spawnWebWorker<Out, In>(url: string | URL, option: string, events: ThreadEvents<In>): Thread<Out> {
  const name = `shadec ${Math.random()}`;
  const worker = new Worker(url, { type: 'module', name });
  let state: 'starting' | 'watched' | 'terminated' = 'starting';
  worker.onmessage = ({ data }) => {
    if (state === 'starting') {
      state = 'watched';
      navigator.locks?.request(name, () => state === 'terminated' || events.death('it was ended')).catch(() => {});
    }
    events.message(data);
  };
  worker.onmessageerror = () => events.death('a message could not be read');
  worker.onerror = (event) => {
    event.preventDefault();
    events.death(event.message ?? `${url} could not be loaded; under a content security policy, set ${option}`);
  };
  return {
    send: (message, transfer) => worker.postMessage(message, transfer as Transferable[]),
    setBusy: () => {},
    terminate() {
      state = 'terminated';
      worker.terminate();
    },
  };
}

/** For a worker: listens to its parent, and gives the way to answer. */
export async function connectToParent<In, Out>(receive: (message: In) => void): Promise<Send<Out>> {
  if (!inNode) {
    self.onmessage = ({ data }) => receive(data);
    await new Promise(
      (held) => navigator.locks?.request(self.name, () => new Promise(() => held(true))).catch(held) ?? held(false),
    );
    return (message, transfer) => self.postMessage(message, { transfer: transfer as Transferable[] });
  }
  const { parentPort } = await importUnbundled<typeof import('node:worker_threads')>('node:worker_threads');
  parentPort?.on('message', receive);
  return (message, transfer) => parentPort?.postMessage(message, transfer as ArrayBuffer[]);
}

let channel: MessageChannel | undefined;
const deferred: (() => void)[] = [];

/** Calls `action` once waiting messages have had their turn. */
export function defer(action: () => void): void {
  if (inNode) setImmediate(action);
  else {
    channel ??= new MessageChannel();
    channel.port1.onmessage ??= () => deferred.shift()?.();
    deferred.push(action);
    channel.port2.postMessage(0);
  }
}

/** Browsers share memory only with a page that is cross-origin isolated. */
export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer !== 'undefined' && (inNode || globalThis.crossOriginIsolated === true);
}

/** A timer that does not keep a Node process alive. Returns what cancels it. */
export function later(ms: number, action: () => void): () => void {
  const timer = setTimeout(action, ms);
  if (inNode) timer.unref();
  return () => clearTimeout(timer);
}
