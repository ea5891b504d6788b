// Lets timers and events have their turn on a thread that is busy with a chain of promises, which would starve them.
import { defer } from './threads.js';

/** A turn costs some microseconds, so at this interval it does not show in the speed. */
const TURN_MS = 10;

let lastTurn = 0;
let pending: Promise<void> | undefined;

/** Gives a promise to wait for if the event loop is due a turn. Ask again after it, since others may have waited too. */
export function turnIfDue(): Promise<void> | undefined {
  if (performance.now() - lastTurn < TURN_MS) return undefined;
  pending ??= new Promise((resume) =>
    defer(() => {
      lastTurn = performance.now();
      pending = undefined;
      resume();
    }),
  );
  return pending;
}
