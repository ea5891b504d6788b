// The checks of the installed `VideoDecoder`. They run in a page and in a worker, and return what they saw.
import { Input, MP4, UrlSource, VideoSampleSink } from 'mediabunny';
import { createFile, MP4BoxBuffer } from 'mp4box';
import { decode, ShadecDecoder } from '../../dist/api/index.js';
import { isSupportedNatively } from '../../dist/base/platform/native.js';
import { installWebCodecs } from '../../dist/integrations/webcodecs/index.js';
import { CONSUMERS, drawn } from './webcodecs-consumers.js';

const Native = VideoDecoder;
let options;
let warnings;

async function load(name) {
  const bytes = await (await fetch(`/clips/${name}.mp4`)).arrayBuffer();
  const file = createFile(true);
  file.appendBuffer(MP4BoxBuffer.fromArrayBuffer(bytes, 0));
  const [{ id, codec, video }] = file.getInfo().videoTracks;
  const samples = file.getTrackSamplesInfo(id);
  const box = samples[0].description.hvcC ?? samples[0].description.vvcC;
  const description = box && bytes.slice(box.start + 8, box.start + box.size);
  const first = Math.min(...samples.map(({ cts }) => cts));
  const chunks = samples.map(
    ({ is_sync, cts, duration, timescale, offset, size }) =>
      new EncodedVideoChunk({
        type: is_sync ? 'key' : 'delta',
        timestamp: (1e6 * (cts - first)) / timescale,
        duration: (1e6 * duration) / timescale,
        data: new Uint8Array(bytes, offset, size),
      }),
  );
  return { config: { codec, description, codedWidth: video.width, codedHeight: video.height }, chunks };
}

/** A decoder that keeps its frames and errors. */
function open(Class = VideoDecoder, more = {}) {
  const [frames, errors] = [[], []];
  const { promise: failed, resolve } = Promise.withResolvers();
  const init = { ...more, output: (frame) => frames.push(frame), error: (error) => resolve(errors.push(error)) };
  return { decoder: new Class(init), frames, errors, failed };
}

function feed(decoder, { config, chunks }, more = {}) {
  decoder.configure({ ...config, ...more });
  for (const chunk of chunks) decoder.decode(chunk);
}

async function framesOf(name, more, { decoder, frames } = open()) {
  feed(decoder, await load(name), more);
  await decoder.flush();
  decoder.close();
  return frames;
}

/** What `describe` says of each frame. It closes them. */
function take(frames, describe) {
  return Promise.all(frames.splice(0).map((frame) => Promise.resolve(describe(frame)).finally(() => frame.close())));
}

async function ofFirst([first, ...rest], describe) {
  for (const frame of rest) frame.close();
  return (await take([first], describe))[0];
}

function thrownBy(action) {
  try {
    action();
    return 'nothing';
  } catch (error) {
    return error.name;
  }
}

const outcomeOf = (promise) => promise.then(() => 'resolved').catch((error) => error.name);
const next = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
const timeOf = ({ timestamp }) => timestamp;
const shapeOf = (frame) => ({ size: [frame.displayWidth, frame.displayHeight], quarters: drawn(frame) });

const CASES = {
  async planes(name) {
    return take(await framesOf(name), async (frame) => {
      const bytes = new Uint8Array(frame.allocationSize());
      await frame.copyTo(bytes);
      const { format, timestamp, duration } = frame;
      return { real: frame instanceof VideoFrame, format, timestamp, duration, bytes: bytes.toBase64() };
    });
  },

  consume: async (name, consumers, codec) =>
    ofFirst(await framesOf(name), async (frame) => {
      const colours = {};
      for (const each of consumers) colours[each] = await (async () => CONSUMERS[each](frame, codec))().catch(String);
      return { format: frame.format, colorSpace: frame.colorSpace.toJSON(), colours };
    }),

  shown: async (name, more) =>
    ofFirst(await framesOf(name, more), (frame) => ({ ...shapeOf(frame), colorSpace: frame.colorSpace.toJSON() })),

  async toVideoFrame(name) {
    for await (const frame of decode(`/clips/${name}.mp4`, options)) {
      const copy = frame.toVideoFrame();
      frame.close();
      return ofFirst([await copy], shapeOf);
    }
  },

  ownFrame: async (name, more) =>
    ofFirst(await framesOf(name, more, open(ShadecDecoder, options)), async (frame) => ({
      planes: (await frame.planes()).length,
      size: [frame.displayWidth, frame.displayHeight],
      colorSpace: frame.colorSpace,
    })),

  async support(codecs) {
    const answers = [];
    for (const codec of codecs) {
      const { supported, config } = await VideoDecoder.isConfigSupported({ codec, unknown: 1 });
      const natively = await isSupportedNatively({ codec });
      answers.push({ codec: config.codec, supported, natively, unknown: 'unknown' in config });
    }
    const invalid = await outcomeOf(VideoDecoder.isConfigSupported({ codec: codecs[0], displayAspectWidth: 4 }));
    return { answers, invalid };
  },

  /** It gives the clips to one decoder without waiting in between. */
  async reconfigure(names) {
    const clips = await Promise.all(names.map(load));
    const { decoder, frames } = open();
    for (const clip of clips) feed(decoder, clip);
    await decoder.flush();
    decoder.close();
    return take(frames, ({ displayWidth, timestamp }) => [displayWidth, timestamp]);
  },

  /** What each call does in each state. */
  async states(name, native) {
    const clip = await load(name);
    const [key, delta] = clip.chunks;
    const { decoder, frames, errors } = open(native ? Native : VideoDecoder);
    const log = [];
    const note = (what, value) => log.push(`${what}: ${value}, ${decoder.state}, ${frames.length} frames`);
    const attempt = (what, action) => note(what, thrownBy(action));

    attempt('no callbacks', () => new decoder.constructor({}));
    attempt('decode too soon', () => decoder.decode(key));
    note('flush too soon', await outcomeOf(decoder.flush()));
    attempt('half a size', () => decoder.configure({ ...clip.config, codedHeight: undefined }));
    attempt('configure', () => decoder.configure(clip.config));
    attempt('no chunk', () => decoder.decode({ type: 'key', timestamp: 0, data: new Uint8Array(1) }));
    attempt('delta first', () => decoder.decode(delta));
    const dequeued = next(decoder, 'dequeue');
    for (const chunk of clip.chunks) decoder.decode(chunk);
    note('queued', decoder.decodeQueueSize);
    note('flush', await outcomeOf(decoder.flush()));
    note((await dequeued).type, decoder.decodeQueueSize);
    attempt('delta after flush', () => decoder.decode(delta));

    for (const chunk of clip.chunks) decoder.decode(chunk);
    const interrupted = outcomeOf(decoder.flush());
    decoder.reset();
    note('reset', decoder.decodeQueueSize);
    note('its flush', await interrupted);
    feed(decoder, clip);
    decoder.reset();
    feed(decoder, clip);
    note('again', await outcomeOf(decoder.flush()));

    decoder.decode(key);
    const closed = outcomeOf(decoder.flush());
    decoder.close();
    note('close', await closed);
    for (const call of ['configure', 'decode', 'reset', 'close'])
      attempt(`${call} when closed`, () => decoder[call](call === 'decode' ? key : clip.config));
    note('flush when closed', await outcomeOf(decoder.flush()));
    note('errors', errors.length);
    await take(frames, timeOf);
    return log;
  },

  /** Several decoders at once, each given a chunk only when `dequeue` says that its queue is empty. */
  async paced(names) {
    const pace = async ({ config, chunks }) => {
      const { decoder, frames } = open();
      decoder.configure(config);
      for (const chunk of chunks) {
        decoder.decode(chunk);
        while (decoder.decodeQueueSize) await new Promise((resolve) => (decoder.ondequeue = resolve));
      }
      await decoder.flush();
      decoder.close();
      return take(frames, timeOf);
    };
    return Promise.all((await Promise.all(names.map(load))).map(pace));
  },

  async resetInOutput(name) {
    const times = [];
    const output = (frame) => {
      if (times.push(frame.timestamp) === 1) decoder.reset();
      frame.close();
    };
    const decoder = new VideoDecoder({ output, error: reportError });
    const clip = await load(name);
    feed(decoder, clip);
    const first = await outcomeOf(decoder.flush());
    feed(decoder, clip);
    await decoder.flush();
    decoder.close();
    return { first, times };
  },

  /** The clip is followed by a chunk that is cut short. */
  async failure(name, more) {
    const clip = await load(name);
    const data = new Uint8Array(clip.chunks[0].byteLength);
    clip.chunks[0].copyTo(data);
    clip.chunks.push(new EncodedVideoChunk({ type: 'key', timestamp: 1e6, data: data.subarray(0, -8) }));
    const { decoder, frames, errors, failed } = open();
    feed(decoder, clip, more);
    const [flush] = await Promise.all([outcomeOf(decoder.flush()), failed]);
    return { flush, errors: errors.map(String), state: decoder.state, times: await take(frames, timeOf) };
  },

  async falseKey(name) {
    const clip = await load(name);
    const data = new Uint8Array(clip.chunks[1].byteLength);
    clip.chunks[1].copyTo(data);
    const { decoder, frames } = open();
    feed(decoder, { ...clip, chunks: [new EncodedVideoChunk({ type: 'key', timestamp: 0, data })] });
    await decoder.flush();
    await decoder.flush();
    return { times: await take(await framesOf(name, {}, { decoder, frames }), timeOf), warnings };
  },

  async mediabunny(name) {
    const input = new Input({ source: new UrlSource(`/clips/${name}.mp4`), formats: [MP4] });
    const samples = await Array.fromAsync(new VideoSampleSink(await input.getPrimaryVideoTrack()).samples());
    return take(samples, (sample) => sample.microsecondTimestamp);
  },

  async uninstall(name) {
    const [earlier, opened] = [open(Native).decoder, open()];
    const installed = VideoDecoder;
    const kinds = [earlier instanceof VideoDecoder, opened.decoder instanceof Native, VideoDecoder.name];
    const uninstall = installWebCodecs();
    const once = VideoDecoder === installed;
    uninstall();
    const restored = VideoDecoder === Native;
    const badOption = thrownBy(() => installWebCodecs({ backend: 'fast' }));
    return { kinds, once, restored, badOption, times: await take(await framesOf(name, {}, opened), timeOf) };
  },
};

async function run(backend, name, ...args) {
  warnings = [];
  options = { backend, onWarning: (message) => warnings.push(message) };
  const uninstall = installWebCodecs(options);
  try {
    return await CASES[name](...args);
  } finally {
    uninstall();
  }
}

if (globalThis.document) {
  const worker = new Worker(import.meta.url, { type: 'module' });
  const started = next(worker, 'message');
  globalThis.inPage = run;
  globalThis.inWorker = async (...args) => {
    await started;
    worker.postMessage(args);
    const { data } = await next(worker, 'message');
    if (data.error) throw new Error(data.error);
    return data.result;
  };
} else {
  self.onmessage = ({ data }) =>
    run(...data).then(
      (result) => postMessage({ result }),
      (error) => postMessage({ error: `${error}` }),
    );
  postMessage('started');
}
