// Connects each element to the one worker that plays for the whole page. The worker starts with the first connection,
// and ends a while after the last.
import { reasonOf } from '../base/errors.js';
import { Shared } from '../base/leases.js';
import { scriptUrl } from '../base/platform/scripts.js';
import { spawnWebWorker, type Thread } from '../base/platform/threads.js';
import type { Command, FromEngine, Notice, ToEngine } from './protocol.js';
import { engineUrl } from './script.js';

/** The page's end of the worker. It hands each notice to its player, and finds the scripts that the worker asks for. */
class Engine {
  closed = false;
  readonly listeners = new Map<number, (notice: Notice | { kind: 'died'; reason: string }) => void>();
  readonly thread: Thread<ToEngine>;

  constructor(url: string) {
    const death = (reason: string): void => {
      this.close();
      for (const listener of [...this.listeners.values()]) listener({ kind: 'died', reason });
    };
    this.thread = spawnWebWorker<ToEngine, FromEngine>(url, 'playerWorkerUrl', {
      death,
      message: (message) => {
        if ('notice' in message) this.listeners.get(message.player)?.(message.notice);
        else
          scriptUrl(message.script).then(
            (found) => this.thread.send({ ...message, url: found }, []),
            (error) => death(reasonOf(error)),
          );
      },
    });
  }

  close(): void {
    this.closed = true;
    this.thread.terminate();
  }
}

const engines = new Shared<Engine>();
let lastPlayer = 0;

export interface Connection {
  send(command: Command, transfer?: Transferable[]): void;
  close(): void;
}

/** Commands may be sent at once. They keep their order while the worker starts. */
export function connect(url: string | undefined, listener: Parameters<Engine['listeners']['set']>[1]): Connection {
  const player = ++lastPlayer;
  let open = true;
  const lease = engines.lease(url, async () => new Engine(url ?? (await engineUrl())));
  const died = (error: unknown): void => void (open && listener({ kind: 'died', reason: reasonOf(error) }));
  lease.then(({ value }) => value.listeners.set(player, (notice) => open && listener(notice)), died);
  const send = (command: Command, transfer: Transferable[] = []): void =>
    void lease
      .then(
        ({ value }) => value.thread.send({ player, command }, transfer as ArrayBuffer[]),
        () => {},
      )
      .catch(died);
  return {
    send,
    close() {
      open = false;
      send({ kind: 'close' });
      lease.then(
        (held) => {
          held.value.listeners.delete(player);
          held.release();
        },
        () => {},
      );
    },
  };
}
