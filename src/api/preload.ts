// What `preload` does for either codec.
import type { CodecName } from '../bitstream/nal.js';
import { Decoder } from '../decoder/decoder.js';
import type { DecoderOptions } from '../decoder/options.js';
import { clipOf } from '../decoder/self-check.js';

/** Decodes a tiny clip, which loads the codec, starts the workers and compiles the common shaders. */
export async function warmUp(codec: CodecName, options: DecoderOptions): Promise<void> {
  for await (const frame of new Decoder(options).decode([clipOf(codec)])) frame.close();
}
