// Runs one mutated input, which may fail only with a `DecodeError` that the decoder's own checks raised.
import { DecodeError, decode } from '../../dist/api/index.js';
import type { Backend } from '../../dist/backends/backend.js';
import { inspect } from '../../dist/tools/inspect/index.js';

/** Damage can declare any size, and one of 8K takes seconds without finding more. */
export const LIMITS = { maxLumaSamples: 1 << 21 };
export const MAX_FRAMES = 24;

/** Returns what is wrong with how an input was handled, if anything is. */
export async function runCase(bytes: Uint8Array, backend: Backend, inspects: boolean): Promise<string | undefined> {
  const errors: unknown[] = [];
  const onDamage = (error: unknown): number => errors.push(error);
  try {
    let frames = 0;
    for await (const frame of decode(bytes, {
      backend,
      workers: 0,
      limits: LIMITS,
      picturesInFlight: 2,
      // Half of the cases also reach the views of MV-HEVC.
      allLayers: bytes.reduce((sum, byte) => sum ^ byte, 0) % 2 === 1,
      onDamage,
      onWarning: () => {},
    })) {
      if (backend.description !== 'none' && frames % 4 === 0) await frame.planes();
      frame.close();
      if (++frames === MAX_FRAMES) break;
    }
    if (inspects) await inspect(bytes, { limits: LIMITS });
  } catch (error) {
    errors.push(error);
  }
  return faultAmong(errors);
}

/** Describes the first error that bad input must not be able to cause. */
export function faultAmong(errors: unknown[]): string | undefined {
  // A `cause` of another kind is an exception that the front end's own checks should have forestalled.
  const wrong = errors.find(
    (error) =>
      !(error instanceof DecodeError) ||
      (error.cause && !(error.cause instanceof DecodeError)) ||
      error.code === 'gpu-failure' ||
      error.code === 'worker-failure',
  ) as Error | undefined;
  return wrong && ((wrong.cause as Error | undefined)?.stack ?? wrong.stack);
}
