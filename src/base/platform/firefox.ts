// Says whether this is Firefox, for the code that works around its faults.

/**
 * It is asked only once. In a worker of Firefox, `userAgent` waits for the page's thread, and if that is waiting to read
 * the worker's canvas, both stand still for ten seconds.
 */
export const inFirefox: boolean = globalThis.navigator?.userAgent?.includes('Firefox') === true;
