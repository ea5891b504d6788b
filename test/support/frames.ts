// Decodes a source on the CPU back end, and notes all that the decoder says of it.
import { decode } from '../../dist/api/index.js';
import { md5 } from './run-cli.js';

export async function outcomeOf(source, options = {}) {
  const outcome = { md5s: [], damage: [], warnings: [], error: undefined };
  try {
    for await (const frame of decode(source, {
      backend: 'cpu',
      workers: 0,
      onDamage: (error) => outcome.damage.push(error),
      onWarning: (message) => outcome.warnings.push(message),
      ...options,
    })) {
      const planes = await frame.planes();
      frame.close();
      outcome.md5s.push(md5(Buffer.concat(planes.map(({ samples }) => Buffer.from(samples.buffer)))));
    }
  } catch (error) {
    outcome.error = error;
  }
  return outcome;
}
