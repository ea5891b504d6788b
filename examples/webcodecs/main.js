// Makes a thumbnail of each second of video.mp4, and exports every frame to H.264. It is an ordinary program for mp4box.js
// and WebCodecs, and `installWebCodecs` is all that it needs for VVC and HEVC.
import { createFile, MP4BoxBuffer } from 'mp4box';
import { installWebCodecs } from 'shadec/webcodecs';

installWebCodecs();

const MICROSECONDS = 1e6;
const MAX_QUEUED = 4;

const bytes = await (await fetch('video.mp4')).arrayBuffer();
const input = createFile(true);
input.appendBuffer(MP4BoxBuffer.fromArrayBuffer(bytes, 0));
const [track] = input.getInfo().videoTracks;
const { width, height } = track.video;

const output = createFile();
let outputTrack;
const encoder = new VideoEncoder({
  output(chunk, { decoderConfig }) {
    const { type, timestamp, duration } = chunk;
    const avcDecoderConfigRecord = decoderConfig?.description;
    outputTrack ??= output.addTrack({ timescale: MICROSECONDS, width, height, avcDecoderConfigRecord });
    const data = new Uint8Array(chunk.byteLength);
    chunk.copyTo(data);
    output.addSample(outputTrack, data, { dts: timestamp, cts: timestamp, duration, is_sync: type === 'key' });
  },
  error: reportError,
});
encoder.configure({ codec: 'avc1.420033', width, height, bitrate: 20 * width * height });

let nextThumbnail = -Infinity;
const decoder = new VideoDecoder({
  output(frame) {
    if (frame.timestamp >= nextThumbnail) {
      nextThumbnail = frame.timestamp + MICROSECONDS;
      const canvas = document.body.appendChild(document.createElement('canvas'));
      [canvas.width, canvas.height] = [(64 * frame.displayWidth) / frame.displayHeight, 64];
      canvas.getContext('2d').drawImage(frame, 0, 0, canvas.width, canvas.height);
    }
    encoder.encode(frame);
    frame.close();
  },
  error: reportError,
});
const samples = input.getTrackSamplesInfo(track.id);
const { avcC, hvcC, vvcC } = samples[0].description;
const box = avcC ?? hvcC ?? vvcC;
// The description is the box without its size and type.
const config = { codec: track.codec, description: bytes.slice(box.start + 8, box.start + box.size) };
if (!(await VideoDecoder.isConfigSupported(config)).supported) throw new Error(`${track.codec} is not supported`);
decoder.configure(config);

const dequeued = (codec) => new Promise((resolve) => codec.addEventListener('dequeue', resolve, { once: true }));
for (const { is_sync, cts, duration, timescale, offset, size } of samples) {
  while (decoder.decodeQueueSize > MAX_QUEUED) await dequeued(decoder);
  while (encoder.encodeQueueSize > MAX_QUEUED) await dequeued(encoder);
  const chunk = new EncodedVideoChunk({
    type: is_sync ? 'key' : 'delta',
    timestamp: Math.round((MICROSECONDS * cts) / timescale),
    duration: Math.round((MICROSECONDS * duration) / timescale),
    data: new Uint8Array(bytes, offset, size),
  });
  decoder.decode(chunk);
}
for (const codec of [decoder, encoder]) {
  await codec.flush();
  codec.close();
}

const href = URL.createObjectURL(new Blob([output.getBuffer().buffer], { type: 'video/mp4' }));
document.body.append(Object.assign(document.createElement('a'), { href, download: 'h264.mp4', text: 'Save as H.264' }));
