// The library's tests that Node and browsers share. Each takes a way to read a golden, and throws if it fails.
import { createMD5 } from 'hash-wasm';
import { DecodeError, Decoder, decode, ShadecDecoder } from '../../dist/api/index.js';
import { openMedia } from '../../dist/container/index.js';

export function same(actual, expected) {
  const [a, b] = [actual, expected].map((value) => JSON.stringify(value));
  if (a !== b) throw new Error(`${a?.slice(0, 400)} is not ${b?.slice(0, 400)}`);
}

async function failure(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}

/** Closes the frame. */
async function md5Of(frame) {
  const reading = frame.planes();
  frame.close();
  const hash = await createMD5();
  for (const { samples } of await reading) hash.update(new Uint8Array(samples.buffer));
  return hash.digest();
}

async function md5sOf(frames, count = Infinity) {
  const md5s = [];
  for await (const frame of frames) if (md5s.push(await md5Of(frame)) === count) break;
  return md5s;
}

async function expected(read, name) {
  return new TextDecoder()
    .decode(await read(`${name}.md5`))
    .trim()
    .split(/\s+/);
}

function inPieces(bytes, size) {
  let at = 0;
  const pull = (controller) => {
    if (at >= bytes.length) controller.close();
    else controller.enqueue(bytes.slice(at, at + size));
    at += size;
  };
  return new ReadableStream({ pull });
}

/** The first chunks of a file as WebCodecs takes them. */
async function chunksOf(read, name, count) {
  const media = await openMedia(await read(name));
  const chunks = [];
  for await (const { data } of media.videoTrack().packets()) {
    if (chunks.push({ type: chunks.length ? 'delta' : 'key', timestamp: 1000 * chunks.length, data }) === count) break;
  }
  media.close();
  return chunks;
}

function collecting(options) {
  const run = { outputs: [], errors: [] };
  run.decoder = new ShadecDecoder({
    output: (frame) => run.outputs.push(md5Of(frame)),
    error: (error) => run.errors.push(error),
    ...options,
  });
  return run;
}

let ownDevice;

/** A device as a program would bring it. The cases share it, because shaders are compiled for each device. */
async function deviceOf(gpu) {
  ownDevice ??= await (await (await gpu()).requestAdapter()).requestDevice();
  return ownDevice;
}

/** With `sparesVvc`, VVC's kernels are not compiled: the adapter is slow at that, and other tests show them on it. */
const backendFor = (name, sparesVvc) => (sparesVvc && name.endsWith('.266') ? 'cpu' : 'gpu');

const VVC = { codec: 'vvi1.1.L51' };

export const CASES = {
  async 'decode() takes bytes, a Blob, a stream in any pieces, and a URL'({ read, url, sparesVvc }) {
    for (const name of ['tiny.266', 'tiny.265']) {
      const bytes = await read(name);
      for (const source of [bytes, bytes.slice().buffer, new Blob([bytes]), inPieces(bytes, 7), url(name)]) {
        same(await md5sOf(decode(source, { backend: backendFor(name, sparesVvc) })), await expected(read, name));
      }
    }
  },

  async 'auto takes WebGPU once it has passed the self-check, but in place of SwiftShader the CPU'({ read, gpu }) {
    const { info } = await (await gpu()).requestAdapter();
    const warnings = [];
    const decoder = new Decoder({ onWarning: (message) => warnings.push(message) });
    for await (const frame of decoder.decode([await read('tiny.265')])) {
      (await frame.toTexture()).destroy();
      frame.close();
    }
    const { kind, reason } = decoder.backend;
    if (info.architecture !== 'swiftshader') same([kind, reason, warnings], ['gpu', undefined, []]);
    else same([kind, /SwiftShader/.test(reason), warnings], ['cpu', true, [`${reason}; decoding on the CPU`]]);
  },

  async 'auto decodes on a device that it is given, whatever the adapter'({ read, gpu }) {
    const decoder = new Decoder({ device: await deviceOf(gpu) });
    same(await md5sOf(decoder.decode([await read('tiny.265')])), await expected(read, 'tiny.265'));
    same([decoder.backend.kind, decoder.backend.reason], ['gpu', undefined]);
  },

  async 'a start time gives the frame shown then, in every container'({ read, url }) {
    const all = await expected(read, 'long_open_gop.266');
    for (const name of [
      'long_open_gop.mp4',
      'long_open_gop_fragments.mp4',
      'long_open_gop.mkv',
      'long_open_gop.m2t',
      'long_open_gop.266',
    ]) {
      const times = [];
      for await (const frame of decode(url(name), { backend: 'cpu' })) {
        frame.close();
        if (times.push(frame.timestamp) > 34) break;
      }
      for (const index of [31, 34]) {
        same(
          await md5sOf(decode(url(name), { backend: 'cpu', start: times[index] + 5000 }), 2),
          all.slice(index, index + 2),
        );
      }
    }
  },

  async 'a frame describes itself, and outlives its loop until it is closed'({ read }) {
    let frame;
    for await (frame of decode(await read('erp_2k.mp4'), { backend: 'cpu' })) break;
    const { width, height, bitDepth, chromaFormat, codec, projection, damaged, sei } = frame;
    same(
      [width, height, bitDepth, chromaFormat, codec, projection.type, damaged],
      [1920, 960, 10, '4:2:0', 'vvc', 'equirectangular', false],
    );
    same(
      sei.map(({ type, suffix }) => [type, suffix]),
      [[132, true]],
    );
    const copy = frame.clone();
    frame.close();
    same((await failure(() => frame.planes())).name, 'InvalidStateError');
    same(
      (await copy.planes()).map((plane) => plane.width),
      [1920, 960, 960],
    );
    copy.close();
  },

  async 'nine decoders at once all get on, and all are right'({ read, sparesVvc }) {
    const streams = sparesVvc
      ? ['wpp_one_ctu_wide.265', 'fade_weighted_scaling.265', 'wpp_dependent_slices.265']
      : ['wpp.266', 'tiles.265', 'erp_wrap.266'];
    const names = streams.flatMap((name) => [name, name, name]);
    const [sources, wanted] = [
      await Promise.all(names.map(read)),
      await Promise.all(names.map((name) => expected(read, name))),
    ];
    const firstsBeforeAnyEnd = new Set();
    let anyEnded = false;
    const md5s = await Promise.all(
      sources.map(async (source, index) => {
        const own = [];
        for await (const frame of decode(source, { backend: 'gpu', picturesInFlight: 2 })) {
          if (!anyEnded) firstsBeforeAnyEnd.add(index);
          own.push(await md5Of(frame));
        }
        anyEnded = true;
        return own;
      }),
    );
    same(md5s, wanted);
    same(firstsBeforeAnyEnd.size, 9);
  },

  async 'a signal ends a decode whose source has stalled'() {
    const abort = new AbortController();
    setTimeout(() => abort.abort(new Error('enough')), 50);
    same((await failure(() => md5sOf(decode(new ReadableStream(), { signal: abort.signal })))).message, 'enough');
  },

  async 'errors have codes, and wrong arguments are named'({ url }) {
    const missing = await failure(() => md5sOf(decode(url('absent.mp4'))));
    same([missing instanceof DecodeError, missing.code, /404/.test(missing.message)], [true, 'read-failure', true]);
    same((await failure(() => md5sOf(decode(new Uint8Array(5000).fill(7))))).code, 'unknown-format');
    same((await failure(() => md5sOf(decode(42)))).name, 'TypeError');
    same(
      /no limit maxArea/.test((await failure(() => decode(url('tiny.266'), { limits: { maxArea: 1 } }))).message),
      true,
    );
  },

  async 'ShadecDecoder decodes Annex B chunks, and counts its queue'({ read, sparesVvc }) {
    for (const [name, codec] of [
      ['tiny.266', VVC.codec],
      ['tiny.265', 'hev1.1.6.L93.B0'],
    ]) {
      const { decoder, outputs, errors } = collecting({ backend: backendFor(name, sparesVvc) });
      const dequeued = new Promise((resolve) => decoder.addEventListener('dequeue', resolve));
      decoder.configure({ codec });
      await decoder.flush();
      for (const chunk of await chunksOf(read, name, 5))
        decoder.decode(globalThis.EncodedVideoChunk ? new EncodedVideoChunk(chunk) : chunk);
      same(decoder.decodeQueueSize, 5);
      await Promise.all([decoder.flush(), dequeued]);
      same([await Promise.all(outputs), errors, decoder.decodeQueueSize], [await expected(read, name), [], 0]);
      decoder.close();
    }
  },

  async 'ShadecDecoder takes a description'({ read }) {
    const file = await read('long_open_gop.mp4');
    const at = new TextDecoder('latin1').decode(file).lastIndexOf('vvcC');
    const { decoder, outputs } = collecting({ backend: 'cpu' });
    decoder.configure({
      codec: 'vvc1.1.L51',
      description: file.subarray(at + 4, at - 4 + new DataView(file.buffer, file.byteOffset).getUint32(at - 4)),
    });
    for (const chunk of await chunksOf(read, 'long_open_gop.mp4', 300)) decoder.decode(chunk);
    await decoder.flush();
    same(await Promise.all(outputs), await expected(read, 'long_open_gop.266'));
    decoder.close();
  },

  async "ShadecDecoder has WebCodecs' states and error names"({ read }) {
    const [key, delta] = await chunksOf(read, 'tiny.266', 2);
    const { decoder, outputs } = collecting({ backend: 'cpu' });
    const nameOf = async (action) => (await failure(action)).name;
    same(
      [decoder.state, await nameOf(() => decoder.decode(key)), await nameOf(() => decoder.flush())],
      ['unconfigured', 'InvalidStateError', 'InvalidStateError'],
    );
    same(await nameOf(() => decoder.configure({ codec: '' })), 'TypeError');
    decoder.configure(VVC);
    same([decoder.state, await nameOf(() => decoder.decode(delta))], ['configured', 'DataError']);
    decoder.decode(key);
    const flushing = decoder.flush();
    decoder.reset();
    same([await nameOf(() => flushing), decoder.state, decoder.decodeQueueSize], ['AbortError', 'unconfigured', 0]);
    decoder.configure(VVC);
    decoder.decode(key);
    await decoder.flush();
    same(outputs.length, 1);
    decoder.close();
    same([decoder.state, await nameOf(() => decoder.configure(VVC))], ['closed', 'InvalidStateError']);
  },

  async 'ShadecDecoder says what it supports, and reports the rest to its callback'({ read }) {
    const codecs = [
      'vvc1.1.L123.CQA.O1+3',
      'hvc1.2.4.L153.B0',
      'hev1.4.10.L93.9D',
      'hvc1.9.200.L93',
      'avc1.64001f',
      'hvc1',
    ];
    const answers = await Promise.all(codecs.map((codec) => ShadecDecoder.isConfigSupported({ codec })));
    same(
      answers.map(({ supported }) => supported),
      [true, true, true, false, false, false],
    );
    const other = collecting({ backend: 'gpu' });
    other.decoder.configure({ codec: 'avc1.64001f' });
    same(
      [(await failure(() => other.decoder.flush())).name, other.errors[0].name, other.decoder.state],
      ['NotSupportedError', 'NotSupportedError', 'closed'],
    );

    const [key] = await chunksOf(read, 'tiny.266', 1);
    const damaged = { ...key, data: key.data.subarray(0, key.data.length - 100) };
    const [strict, lenient] = [collecting({ backend: 'cpu' }), collecting({ backend: 'cpu', strict: false })];
    for (const { decoder } of [strict, lenient]) {
      decoder.configure(VVC);
      decoder.decode(damaged);
      await decoder.flush().catch(() => {});
      decoder.close();
    }
    same(
      [strict.errors[0].name, strict.errors[0].cause.code, strict.outputs.length],
      ['EncodingError', 'invalid-data', 0],
    );
    same([lenient.errors, lenient.outputs.length], [[], 1]);
  },

  async "a frame becomes a texture of the caller's device, from either back end"({ read, gpu }) {
    const device = await deviceOf(gpu);
    const errors = [];
    device.addEventListener('uncapturederror', ({ error }) => errors.push(error.message));
    const corners = [];
    for (const backend of ['gpu', 'cpu']) {
      for await (const frame of decode(await read('tiny.265'), { device, backend })) {
        const [whole, half, [y, cb, cr]] = await Promise.all([
          frame.toTexture(),
          frame.toTexture({ width: 32 }),
          frame.planes(),
        ]);
        frame.close();
        same([whole.width, whole.height, whole.format, half.width, half.height], [64, 64, 'rgba8unorm', 32, 32]);
        const buffer = device.createBuffer({ size: 256, usage: 9 });
        const encoder = device.createCommandEncoder();
        encoder.copyTextureToBuffer({ texture: whole }, { buffer }, [1, 1]);
        device.queue.submit([encoder.finish()]);
        await buffer.mapAsync(1);
        const [red, , blue] = new Uint8Array(buffer.getMappedRange());
        const luma = 1.164 * (y.samples[0] - 16);
        const near = (value, exact) => Math.abs(value - Math.max(0, Math.min(255, exact))) < 1.5;
        corners.push(
          near(red, luma + 1.596 * (cr.samples[0] - 128)) && near(blue, luma + 2.017 * (cb.samples[0] - 128)),
        );
        break;
      }
    }
    same([corners, errors], [[true, true], []]);
  },
};
