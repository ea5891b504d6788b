// Decodes an audio track through WebCodecs, a little ahead of the clock, into samples that the main thread plays.
import { reasonOf } from '../../base/errors.js';
import type { AudioTrack } from '../../container/media.js';
import type { AudioChunk } from './protocol.js';

/** How far sound is decoded ahead of the clock. A hidden page's timers fire only once a second. */
const LEAD = 2_500_000;
const MAX_QUEUED = 64;
const POLL_MS = 50;
/** AAC, MP3, AC-3 and E-AC-3, whose decoders give one output for each packet. */
const ONE_OUTPUT_A_PACKET = /^mp4a|^mp3|c-3$/;

export interface SoundSink {
  signal: AbortSignal;
  time(): number;
  chunk(chunk: AudioChunk): void;
}

function chunkOf(data: AudioData): AudioChunk {
  const channels = Array.from({ length: data.numberOfChannels }, (_, planeIndex) => {
    const samples = new Float32Array(data.numberOfFrames);
    data.copyTo(samples, { planeIndex, format: 'f32-planar' });
    return samples;
  });
  return { timestamp: data.timestamp, sampleRate: data.sampleRate, channels };
}

/** Decodes a track from the clock's time on. Returns why it is silent, if it is. */
export async function decodeSound(track: AudioTrack, { signal, time, chunk }: SoundSink): Promise<string | undefined> {
  if (typeof AudioDecoder === 'undefined')
    return isSecureContext ? 'this browser has no WebCodecs' : 'sound needs WebCodecs, which needs HTTPS';
  let decoder: AudioDecoder | undefined;
  let failure: unknown;
  try {
    const { config, reason } = await track.decoderConfig();
    if (!config) return reason;
    if (!(await AudioDecoder.isConfigSupported(config)).supported)
      return `this browser cannot decode the audio codec ${config.codec}`;
    // A decoder times its outputs by counting samples, which ignores gaps, and some count from 0. So where it can,
    // an output takes its own packet's time.
    const times: number[] = [];
    const output = (data: AudioData): void => {
      const timestamp = times.shift() ?? data.timestamp;
      if (!signal.aborted)
        chunk({ ...chunkOf(data), timestamp: ONE_OUTPUT_A_PACKET.test(config.codec) ? timestamp : data.timestamp });
      data.close();
    };
    decoder = new AudioDecoder({ output, error: (error) => (failure = error) });
    decoder.configure(config);
    for await (const { data, timestamp, duration, config: changed } of track.packets({ start: time() })) {
      while (!signal.aborted && (timestamp > time() + LEAD || decoder.decodeQueueSize > MAX_QUEUED))
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      if (signal.aborted) return undefined;
      if (changed) decoder.configure(changed);
      if (timestamp < time() - LEAD) continue;
      times.push(timestamp);
      decoder.decode(new EncodedAudioChunk({ type: 'key', timestamp, duration, data }));
    }
    await decoder.flush();
    return undefined;
  } catch (error) {
    return signal.aborted ? undefined : `the audio could not be decoded: ${reasonOf(failure ?? error)}`;
  } finally {
    if (decoder && decoder.state !== 'closed') decoder.close();
  }
}
