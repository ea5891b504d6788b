// Keeps V8 from discarding the front end's optimised code between jobs.
const kept = new Map<string, object>();

/**
 * Holds on to the latest object of a kind. V8 discards optimised code when the last object of a shape that the code
 * relies on is collected, so without this every full collection between two jobs would cost a second of compiling.
 */
export function keepShapes(kind: string, sample: object): void {
  kept.set(kind, sample);
}
