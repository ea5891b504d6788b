// Decodes with WebCodecs the few kinds of sound that a browser can decode, but does not take in Media Source.
import type { Samples } from './pcm.js';
import { fromFloat } from './pcm.js';
import type { Batch } from './protocol.js';

/** A page that is not a secure context has no WebCodecs. */
export async function webCodecsDecodes(config: AudioDecoderConfig): Promise<boolean> {
  const support = await globalThis.AudioDecoder?.isConfigSupported(config).catch(() => undefined);
  return support?.supported === true;
}

export async function decodeWithWebCodecs({ config, packets }: Batch): Promise<Omit<Samples, 'timestamp'>[]> {
  const decoded: Omit<Samples, 'timestamp'>[] = [];
  const output = (data: AudioData): void => {
    const { sampleRate, numberOfChannels: channels, numberOfFrames } = data;
    const [plane, values] = [new Float32Array(numberOfFrames), new Int16Array(numberOfFrames * channels)];
    for (let planeIndex = 0; planeIndex < channels; planeIndex++) {
      data.copyTo(plane, { planeIndex, format: 'f32-planar' });
      for (let i = 0; i < numberOfFrames; i++) values[i * channels + planeIndex] = fromFloat(plane[i]);
    }
    decoded.push({ sampleRate, channels, values });
    data.close();
  };
  // A fault rejects the flush too.
  const decoder = new AudioDecoder({ output, error() {} });
  decoder.configure(config);
  for (const packet of packets) decoder.decode(new EncodedAudioChunk({ type: 'key', ...packet }));
  await decoder.flush();
  decoder.close();
  return decoded;
}
