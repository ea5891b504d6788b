// Decodes AC-3 and E-AC-3 with the optional package @mediabunny/ac3. That is built from libavcodec, so no bundle of
// Shadec's holds it. It plugs into the site's own mediabunny, so this file's imports are left for the site to resolve.
import { AudioSampleSink, BufferSource, Input, MATROSKA } from 'mediabunny';
import type { Samples } from './pcm.js';

/** Whether the site provides the package. */
export async function loadAc3(): Promise<boolean> {
  try {
    (await import('@mediabunny/ac3')).registerAc3Decoder();
    return true;
  } catch {
    return false;
  }
}

/** Mediabunny offers its decoders only for the tracks of a file, so the packets come as a small Matroska file. */
export async function decodeAc3(file: Uint8Array): Promise<Omit<Samples, 'timestamp'>[]> {
  const input = new Input({ source: new BufferSource(file), formats: [MATROSKA] });
  const decoded = [];
  try {
    const [track] = await input.getAudioTracks();
    for await (const sample of new AudioSampleSink(track).samples()) {
      const values = new Int16Array(sample.numberOfFrames * sample.numberOfChannels);
      sample.copyTo(values, { planeIndex: 0, format: 's16' });
      decoded.push({ sampleRate: sample.sampleRate, channels: sample.numberOfChannels, values });
      sample.close();
    }
  } finally {
    input.dispose();
  }
  return decoded;
}
