/** The same promise, whose failure is reported by way of another, or does not matter. */
export function quiet<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}
