// Packages short clips as sites do, for the players. Each has a tone, and its frames are known from FFmpeg.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { picturesOf } from '../../../harness/bench/clip.js';
import { runFfmpeg } from '../../../harness/ffmpeg.js';
import { GOLDENS } from '../../../harness/streams.js';
import { numbered } from '../../player/numbered.js';

export const TONE = 1000;
const WIDTHS = [128, 256];
const words = (text) => text.split(' ');
const tone = (seconds) => words(`-f lavfi -i sine=f=${TONE}:r=48000:d=${seconds}`);

/** Every frame of a 2:1 clip, in RGB. */
async function framesOf(clip, width) {
  const rgb = await runFfmpeg([
    '-i',
    clip,
    ...words('-sws_flags bilinear+full_chroma_int -f rawvideo -pix_fmt rgb24 -'),
  ]);
  const size = 3 * width * (width / 2);
  return Array.from({ length: rgb.length / size }, (_, index) => rgb.subarray(index * size, (index + 1) * size));
}

/** Four seconds with B-frames in two sizes, as HLS in both containers and as DASH, and the larger size as FLV. */
export async function makeLadder(folder, coding) {
  mkdirSync(folder);
  const [rate, seconds] = [25, 4];
  const clips = WIDTHS.map((width) => join(folder, `${width}.mp4`));
  const frames = {};
  for (const [index, width] of WIDTHS.entries()) {
    const more = coding === 'hevc' ? words('-tag:v hvc1') : [];
    await numbered(clips[index], coding, { size: `${width}x${width / 2}`, rate, count: rate * seconds, more });
    frames[width] = await framesOf(clips[index], width);
  }

  // FFmpeg names the codec in a manifest only if it gets the parameter sets of HEVC in Annex B.
  const copy = coding === 'hevc' ? 'copy -bsf:v hevc_mp4toannexb' : 'copy';
  const output = (options, name, sound = 'aac') => [
    ...words(`-c:v ${copy} -c:a ${sound} ${options}`),
    join(folder, name),
  ];
  const hls = (type) => [
    ...['-var_stream_map', 'v:0,a:0 v:1,a:1', '-master_pl_name', `${type}.m3u8`],
    ...words(`-map 0 -map 1 -map 2 -map 2 -hls_fmp4_init_filename ${type}-%v.mp4`),
    ...output(`-hls_segment_type ${type} -hls_time 0.8 -hls_playlist_type vod`, `${type}-%v-.m3u8`),
  ];
  // Opus is packed in WebM. A Firefox without AAC takes `audio/mp4` only until its audio decoders have started.
  const dash = (sound) => [
    ...['-adaptation_sets', 'id=0,streams=v id=1,streams=a', '-init_seg_name', `${sound}-$RepresentationID$.$ext$`],
    ...['-media_seg_name', `${sound}-$RepresentationID$-$Number$.$ext$`],
    ...output('-map 0 -map 1 -map 2 -dash_segment_type auto -seg_duration 0.8', `${sound}.mpd`, sound),
  ];
  await runFfmpeg([
    ...clips.flatMap((clip) => ['-i', clip]),
    ...tone(seconds),
    ...hls('mpegts'),
    ...hls('fmp4'),
    ...dash('aac'),
    ...dash('libopus'),
    ...output('-map 1 -map 2 -flvflags add_keyframe_index', 'video.flv'),
  ]);
  return { frames, rate };
}

/** Cuts a fragmented MP4 file into NAME-0.mp4, which is its initialisation segment, and one file for each fragment. */
function split(folder, name) {
  const bytes = readFileSync(join(folder, `${name}.mp4`));
  const starts = [0];
  for (let at = 0; at < bytes.length; at += bytes.readUInt32BE(at))
    if (bytes.toString('latin1', at + 4, at + 8) === 'moof') starts.push(at);
  for (const [index, start] of starts.entries())
    writeFileSync(join(folder, `${name}-${index}.mp4`), bytes.subarray(start, starts[index + 1]));
}

/**
 * Four open GOPs of 10-bit VVC as DASH and HLS. FFmpeg's DASH muxer names no codec for VVC, and times a segment by its key
 * frame and not by its leading pictures, so the manifests are written here.
 */
export async function makeVvc(folder) {
  mkdirSync(folder);
  const [rate, gop, count, width] = [30, 32, 128, 256];
  const source = join(GOLDENS, 'long_open_gop.mp4');
  const fragmented = '-movflags frag_keyframe+delay_moov+default_base_moof+skip_trailer';
  await runFfmpeg([
    ...['-i', source, ...tone(count / rate)],
    ...[...words(`-map 0:v -c copy -frames:v ${count} ${fragmented}`), join(folder, 'video.mp4')],
    ...[...words(`-map 1 ${fragmented}`), join(folder, 'audio.mp4')],
  ]);
  const set = (type, attributes, duration) => {
    split(folder, type);
    return `<AdaptationSet mimeType="${type}/mp4">
      <SegmentTemplate timescale="${rate}" duration="${duration}" initialization="${type}-0.mp4" media="${type}-$Number$.mp4"/>
      <Representation id="${type}" bandwidth="70000" ${attributes}/>
    </AdaptationSet>`;
  };
  const manifest = `<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-live:2011"
    type="static" mediaPresentationDuration="PT${Math.floor((1000 * count) / rate) / 1000}S" minBufferTime="PT1S"><Period>
    ${set('video', `codecs="vvc1.1.L32" width="${width}" height="${width / 2}" frameRate="${rate}"`, gop)}
    ${set('audio', 'codecs="mp4a.40.2" audioSamplingRate="48000"', count)}
  </Period></MPD>`;
  writeFileSync(join(folder, 'aac.mpd'), manifest);

  const playlist = (name, ...lines) => writeFileSync(join(folder, name), ['#EXTM3U', ...lines, ''].join('\n'));
  for (const [type, duration] of Object.entries({ video: gop, audio: count })) {
    const segments = Array.from(
      { length: count / duration },
      (_, i) => `#EXTINF:${duration / rate},\n${type}-${i + 1}.mp4`,
    );
    const head = `#EXT-X-VERSION:7\n#EXT-X-TARGETDURATION:5\n#EXT-X-MAP:URI="${type}-0.mp4"`;
    playlist(`${type}.m3u8`, head, ...segments, '#EXT-X-ENDLIST');
  }
  playlist(
    'fmp4.m3u8',
    '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="tone",NAME="Tone",DEFAULT=YES,URI="audio.m3u8"',
    '#EXT-X-STREAM-INF:BANDWIDTH=140000,CODECS="vvc1.1.L32,mp4a.40.2",AUDIO="tone"\nvideo.m3u8',
  );
  return { frames: { [width]: (await framesOf(source, width)).slice(0, count) }, rate };
}

export const CAPTION = 'HELLO SHADEC';

/** An HEVC prefix SEI NAL unit with one pair of CEA-608 bytes for field 1, as ATSC A/53 carries them. */
function captionUnit(pair) {
  const withParity = (byte) => (byte.toString(2).replaceAll('0', '').length % 2 ? byte : byte | 0x80);
  const [country, provider, ccData, oneToProcess, validField1, marker] = [0xb5, [0, 0x31], 3, 0x41, 0xfc, 0xff];
  const payload = [country, ...provider, ...Buffer.from('GA94'), ccData, oneToProcess, marker, validField1];
  payload.push(...pair.map(withParity), marker);
  const [prefixSei, registeredUserData, trailingBits] = [39, 4, 0x80];
  return Buffer.from([0, 0, 1, prefixSei << 1, 1, registeredUserData, payload.length, ...payload, trailingBits]);
}

/** The pair of bytes for each picture that has one: a pop-on caption, from picture 10 to picture 60. */
function captionPairs() {
  const [resumeLoading, lastRow, endOfCaption, eraseDisplayed] = [0x20, 0x70, 0x2f, 0x2c].map((code) => [0x14, code]);
  const text = CAPTION.match(/../g).map((two) => [...Buffer.from(two)]);
  return Object.assign([resumeLoading, lastRow, ...text], { 10: endOfCaption, 60: eraseDisplayed });
}

const PART_SECONDS = 0.2;
const PARTS_IN_SEGMENT = 4;

/**
 * Four seconds of HEVC as a broadcaster sends it, with no B-frames and with a caption in its SEI. It is packaged as HLS
 * in both containers, and cut into parts of which every second one has no key frame.
 */
export async function makeBroadcast(folder) {
  mkdirSync(folder);
  const [rate, count, width] = [25, 100, 256];
  const raw = join(folder, 'video.265');
  await numbered(raw, 'hevc', { size: `${width}x${width / 2}`, rate, count, more: words('-tune zerolatency') });
  const pairs = captionPairs();
  const pictures = picturesOf(readFileSync(raw)).flatMap((picture, index) => {
    const slice = Buffer.from(picture).lastIndexOf('\0\0\x01');
    return [picture.subarray(0, slice), captionUnit(pairs[index] ?? [0, 0]), picture.subarray(slice)];
  });
  writeFileSync(raw, Buffer.concat(pictures));

  const output = (options, name) => [...words(`-c copy -tag:v hvc1 ${options}`), join(folder, name)];
  const hls = (type) => output(`-hls_segment_type ${type} -hls_time 0.8 -hls_playlist_type vod`, `${type}.m3u8`);
  await runFfmpeg([
    ...['-r', `${rate}`, '-i', raw, ...hls('mpegts'), ...hls('fmp4')],
    ...output(`-frag_duration ${1e6 * PART_SECONDS} -movflags empty_moov+default_base_moof+skip_trailer`, 'part.mp4'),
  ]);
  split(folder, 'part');
  return { frames: { [width]: await framesOf(raw, width) }, rate };
}

/** The low-latency playlist of the broadcast when it has so many parts. No whole segment is there to be loaded. */
export function lowLatencyPlaylist(parts) {
  const lines = [
    ...['#EXTM3U', '#EXT-X-VERSION:9', '#EXT-X-TARGETDURATION:1', `#EXT-X-PART-INF:PART-TARGET=${PART_SECONDS}`],
    ...[`#EXT-X-SERVER-CONTROL:PART-HOLD-BACK=${3 * PART_SECONDS}`, '#EXT-X-MAP:URI="part-0.mp4"'],
  ];
  for (let part = 1; part <= parts; part++) {
    lines.push(`#EXT-X-PART:DURATION=${PART_SECONDS},URI="part-${part}.mp4"${part % 2 ? ',INDEPENDENT=YES' : ''}`);
    if (part % PARTS_IN_SEGMENT === 0) lines.push(`#EXTINF:${PARTS_IN_SEGMENT * PART_SECONDS},`, `whole-${part}.mp4`);
  }
  return Buffer.from(`${lines.join('\n')}\n`);
}
