// Makes fragmented MP4 clips in HEVC, and their twins with the same times in the codecs that browsers have.
import { readFileSync } from 'node:fs';
import { runFfmpeg } from '../../../harness/ffmpeg.js';
import { CODINGS } from '../../player/numbered.js';

const words = (text) => text.split(' ');
const x265 = (params) => [...CODINGS.hevc.slice(0, -1), CODINGS.hevc.at(-1) + params];

/** Each clip lasts two seconds, at 25 frames a second with a key frame every 0.4 s. */
const ENCODERS = {
  hevc: [...x265(':bframes=3:b-adapt=0'), ...words('-tag:v hvc1')],
  h264: CODINGS.h264,
  hevcPlain: [...x265(':bframes=0'), ...words('-tag:v hvc1')],
  vp9: [...CODINGS.vp9, ...words('-keyint_min 10 -auto-alt-ref 0')],
};

const FLAGS = '-movflags default_base_moof+skip_trailer';
/** `whole` has a fragment for each GOP, and `frames` one for each frame. The edit list of `delayed` starts with an empty edit. */
const PACKAGINGS = {
  whole: `-an ${FLAGS}+frag_keyframe+empty_moov+negative_cts_offsets`,
  frames: `-an ${FLAGS}+frag_every_frame+empty_moov+negative_cts_offsets`,
  edited: `-an ${FLAGS}+frag_keyframe+delay_moov`,
  delayed: `-an -output_ts_offset 3 ${FLAGS}+frag_keyframe+delay_moov`,
  muxed: `-c:a libopus ${FLAGS}+frag_keyframe+empty_moov+negative_cts_offsets`,
};

/** Writes NAME-PACKAGING.mp4 for each packaging, where `file` says. */
export async function makeClips(file, name, size = '128x64', prefix = name) {
  const source = words(`-f lavfi -i testsrc2=size=${size}:rate=25:d=2 -f lavfi -i sine=r=48000:d=2`);
  await runFfmpeg([...source, ...ENCODERS[name], ...words('-c:a flac'), file(`${prefix}.mp4`)]);
  await packageClip(file, file(`${prefix}.mp4`), prefix, Object.keys(PACKAGINGS));
}

export function packageClip(file, source, prefix, kinds) {
  const outputs = kinds.flatMap((kind) => [...words(`-c:v copy ${PACKAGINGS[kind]}`), file(`${prefix}-${kind}.mp4`)]);
  return runFfmpeg(['-i', source, ...outputs]);
}

/** The initialisation segment of a file, and then its media segments. */
export function segmentsOf(path) {
  const bytes = readFileSync(path);
  const starts = [0];
  for (let at = 0; at < bytes.length; at += bytes.readUInt32BE(at))
    if (bytes.toString('latin1', at + 4, at + 8) === 'moof') starts.push(at);
  return starts.map((start, index) => new Uint8Array(bytes.subarray(start, starts[index + 1])));
}
