// What `preload` does for either codec.
import { later } from '../base/platform/threads.js';
import type { CodecName } from '../bitstream/nal.js';
import { loadClip } from '../decoder/clips/index.js';
import { Decoder } from '../decoder/decoder.js';
import type { DecoderOptions } from '../decoder/options.js';
import { rehearse } from '../decoder/rehearsal.js';
import { leaseGpuBackend, leaseRunner, startEarly } from '../decoder/resources.js';

/** A viewer may take a while to choose a video. */
const KEEP_MS = 60_000;

/** Decodes a tiny clip, which loads the codec, starts the workers and compiles the common shaders. Then it warms the front end. */
export async function warmUp(codec: CodecName, options: DecoderOptions): Promise<void> {
  const decoder = new Decoder(options);
  startEarly(options);
  const { bytes } = await loadClip(codec);
  for await (const frame of decoder.decode([bytes])) frame.close();
  const sharesGpu = decoder.backend?.kind === 'gpu' && typeof options.backend !== 'object';
  for (const lease of [await leaseRunner(options), sharesGpu ? await leaseGpuBackend(options) : undefined])
    if (lease) later(KEEP_MS, lease.release);
  await rehearse(bytes, options);
}
