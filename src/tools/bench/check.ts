// Checks a back end's output for a clip, before any of its times are believed.
import { createMD5 } from 'hash-wasm';
import type { Timings } from '../../backends/backend.js';
import { bytesOf } from '../../backends/planes.js';
import { DecodeError, reasonOf } from '../../base/errors.js';
import type { CodecName } from '../../bitstream/nal.js';
import type { Packet } from '../../bitstream/packet.js';
import type { Decoder } from '../../decoder/decoder.js';
import type { Clip } from './clip.js';
import { type RigSettings, withRig } from './rig.js';

/** Four pictures usually include an intra picture, and inter pictures with references on one side and on both. */
const COMPARED_PICTURES = 4;

interface Output {
  /** Of the first frame. */
  width: number;
  height: number;
  bitDepth: number;
  frames: number;
  md5: string;
}

/** What a clip is, and which checks its output passed. */
export interface CheckedStream extends Output {
  name: string;
  codec: CodecName;
  bytes: number;
  pictures: number;
  /** How many pictures have a hash in the stream. */
  hashesChecked: number;
  /** The MD5 was known beforehand. */
  md5Checked: boolean;
  /** How many frames were compared with the other back end's. */
  framesCompared: number;
}

async function readOutput(decoder: Decoder, packets: Packet[]): Promise<Output> {
  const hash = await createMD5();
  const video = { width: 0, height: 0, bitDepth: 0, frames: 0 };
  for await (const frame of decoder.decode(packets)) {
    const { width, height, bitDepth } = frame;
    if (!video.frames++) Object.assign(video, { width, height, bitDepth });
    for (const plane of await frame.planes().finally(() => frame.close())) hash.update(bytesOf(plane));
  }
  return { ...video, md5: hash.digest() };
}

/** Decodes the first pictures on both back ends. Resolves to how many frames agree: 0 if there is no other back end. */
async function compareBackends(decoder: Decoder, { packets }: Clip, settings: RigSettings): Promise<number> {
  let pictures = COMPARED_PICTURES;
  let own = await readOutput(decoder, packets.slice(0, pictures));
  // A stream that starts with a GDR picture gives no frame before its recovery point.
  while (!own.frames && pictures < packets.length) {
    pictures *= 2;
    own = await readOutput(decoder, packets.slice(0, pictures));
  }
  const backend = settings.backend === 'gpu' ? 'cpu' : 'gpu';
  const other = await withRig({ ...settings, backend }, (rig) =>
    readOutput(rig.decoder, packets.slice(0, pictures)),
  ).catch((error) => {
    if (!(error instanceof DecodeError && error.code === 'gpu-failure')) throw error;
    settings.decoding?.onWarning?.(`there is nothing to compare the CPU back end with: ${reasonOf(error)}`);
  });
  if (other && other.md5 !== own.md5) {
    throw new DecodeError('hash-mismatch', `WebGPU and the CPU back end differ within the first ${own.frames} frames`);
  }
  return other ? own.frames : 0;
}

/** Throws `hash-mismatch` for a wrong output. The timings are those of the first device that decodes the clip. */
export function checkClip(clip: Clip, settings: RigSettings): Promise<{ stream: CheckedStream; timings: Timings }> {
  const { name, packets, md5 } = clip;
  return withRig({ ...settings, decoding: { ...settings.decoding, verify: !clip.overridesHashes } }, async (rig) => {
    const output = await readOutput(rig.decoder, packets);
    const timings = { ...rig.timings };
    const { pictures, hashesChecked } = rig.decoder.stats;
    if (!output.frames) throw new DecodeError('invalid-data', 'its pictures give no frame');
    const md5Checked = md5 !== undefined;
    if (md5Checked && output.md5 !== md5) {
      throw new DecodeError('hash-mismatch', `the MD5 is ${output.md5}, and should be ${md5}`);
    }
    const covered = md5Checked || hashesChecked === pictures;
    const framesCompared = covered ? 0 : await compareBackends(rig.decoder, clip, settings);
    const bytes = packets.reduce((sum, { data }) => sum + data.length, 0);
    const { codec } = packets[0].config;
    return { stream: { name, codec, bytes, ...output, pictures, hashesChecked, md5Checked, framesCompared }, timings };
  });
}
