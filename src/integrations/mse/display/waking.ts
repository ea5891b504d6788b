// Lets an element that the page has dropped be collected. Timers, the worker's connection and listeners on the document
// all hold it, so they run only while it is in a document or in use.

/** An element that is paused outside the document for a whole interval of this length is taken to be dropped. */
const IDLE_MS = 2000;

/** Calls `start` now, and each time the element is in use again. Its signal is aborted when the element no longer is. */
export function whileInUse(element: HTMLVideoElement, start: (signal: AbortSignal) => void, closed: AbortSignal): void {
  let awake: AbortController | undefined;
  let wasIdle = false;
  const isIdle = (): boolean => !element.isConnected && element.paused;
  const sleep = (): void => {
    awake?.abort();
    awake = undefined;
  };
  const wake = (): void => {
    wasIdle = false;
    if (awake) return;
    awake = new AbortController();
    const timer = setInterval(() => {
      if (wasIdle && isIdle()) sleep();
      wasIdle = isIdle();
    }, IDLE_MS);
    awake.signal.addEventListener('abort', () => clearInterval(timer));
    start(awake.signal);
  };
  // It is the one observer that tells when an element is put into the page, and it does not hold the element.
  const sizes = new ResizeObserver(() => element.isConnected && setTimeout(() => closed.aborted || wake()));
  sizes.observe(element);
  for (const type of ['play', 'seeking']) element.addEventListener(type, wake, { signal: closed });
  closed.addEventListener('abort', () => {
    sizes.disconnect();
    sleep();
  });
  wake();
}
