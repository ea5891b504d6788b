// Reads a file's pictures as NAL units, for tests that compare containers without decoding.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeNal, isRandomAccess } from '../../dist/bitstream/nal.js';
import { splitPacket, type TrackConfig } from '../../dist/bitstream/packet.js';
import { openMedia } from '../../dist/container/index.js';
import { GOLDENS } from '../../harness/streams.js';

export const golden = (name) => readFileSync(join(GOLDENS, name));

export function* inPieces(bytes, size = 1001) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Each picture has its `units`, its `time` in milliseconds, and its slices as `text`. */
export async function readPictures(input, { start = undefined, track = undefined, ...options } = {}) {
  const [pictures, damage, warnings] = [[], [], []];
  const onWarning = ({ code, message }) => (code === 'unsupported' ? warnings : damage).push(message);
  const media = await openMedia(input, { onWarning, ...options });
  let config: TrackConfig;
  for await (const packet of media.videoTrack(track).packets({ start })) {
    config ??= packet.config;
    const units = [...splitPacket(packet)].map((unit) => Buffer.from(unit));
    const kindOf = (unit) => describeNal(config.codec, unit)?.picture;
    const slices = units.filter(kindOf);
    const text = slices.map((slice) => slice.toString('base64')).join();
    pictures.push({ units, time: packet.timestamp / 1000, text, key: isRandomAccess(kindOf(slices[0])) });
  }
  return { media, pictures, damage, warnings, config };
}

/** A clean file's video, as the writers take it: its first parameter sets apart, and its times on a grid from 0. */
export async function streamOf(name, frame) {
  const { pictures, config } = await readPictures(golden(name));
  const isSet = (unit) => /^[vsp]ps$/.test(describeNal(config.codec, unit).role);
  const times = pictures.map(({ time }) => time).sort((a, b) => a - b);
  return {
    codec: config.codec,
    sets: config.parameterSets.length ? config.parameterSets : pictures[0].units.filter(isSet),
    pictures: pictures.map((picture, i) => ({
      ...picture,
      units: picture.units.filter((unit) => !isSet(unit)),
      time: frame * (Number.isNaN(picture.time) ? i : times.indexOf(picture.time)),
    })),
  };
}
