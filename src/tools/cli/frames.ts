// Starts the decode that `decode` and `compare` share: it applies their flags, and reports damage as it is found.
import { type DecodeOptions, decodeWith } from '../../api/decode.js';
import { type Crop, Decoder, type Frame } from '../../api/index.js';
import { openBackend } from './backend.js';
import { plural, Status, say } from './failure.js';
import type { Input } from './input.js';
import type { CommonOptions } from './options.js';

/** Later faults are only counted. */
const MAX_REPORTED = 20;

function flagOf({ left, top, width, height }: Crop): string {
  return [left, top, width, height].join();
}

/** Raw output has no header, so its reader must be told if the frames do not have the size that was asked for. */
async function* warningOfRegion(frames: AsyncGenerator<Frame>, asked: Crop | undefined): AsyncGenerator<Frame> {
  const known = new Set([asked && flagOf(asked)]);
  for await (const frame of frames) {
    const given = frame.region && flagOf(frame.region);
    if (!known.has(given)) say(`Warning: the region is ${given}, to have whole chroma samples and lie in the picture`);
    known.add(given);
    yield frame;
  }
}

/** The caller takes `frames`, asks for the `verdict` once they have ended, and closes `backend`. */
export async function openFrames(input: Input, options: CommonOptions, extra: DecodeOptions = {}) {
  const backend = await openBackend(options.backend, options.decoding);
  let faults = 0;
  const settings: DecodeOptions = {
    ...options.decoding,
    ...extra,
    backend: backend.value,
    onWarning: (message) => say(`Warning: ${message}`),
    onDamage(error) {
      if (++faults <= MAX_REPORTED) say(`Damage: ${error.message}`);
    },
  };
  const decoder = new Decoder(settings);
  const frames = warningOfRegion(decodeWith(decoder, input.source, settings), settings.region as Crop | undefined);
  /** Says how much was concealed, if anything was. */
  const verdict = (): Status => {
    const { damagedPictures } = decoder.stats;
    const effect = damagedPictures
      ? `which may show in ${plural(damagedPictures, 'picture')}`
      : 'so something may be missing';
    if (faults) say(`shadec: the input is damaged in ${plural(faults, 'place')}, ${effect}`);
    return faults ? Status.Wrong : Status.Success;
  };
  return { frames, stats: decoder.stats, backend: backend.value, verdict };
}
