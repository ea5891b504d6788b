// Sockets, framed pictures, streams and slow decoding in a browser. The feeds go in step with the player, so nothing
// here depends on how fast the machine is.
import { once as onceOf } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { picturesOf } from '../../harness/bench/clip.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { numbered } from './numbered.js';
import { usePlayer } from './rig.js';

const file = useFolder();
const CAMERA = ['-x265-params', 'keyint=10:scenecut=0:bframes=0:open-gop=0:repeat-headers=1:info=0:log-level=none'];
const FRAGMENTS = ['-movflags', 'empty_moov+frag_every_frame'];

describe.runIf(findBrowser('chromium'))('live', () => {
  const rig = usePlayer('chromium', { webgpu: false });
  const run = (script, ...args) => rig.page.evaluate(script, ...args);
  let [sockets, address, pictures] = [undefined, '', []];

  beforeAll(async () => {
    await numbered(file('camera.hevc'), 'hevc', { more: CAMERA });
    await numbered(file('camera.ts'), 'hevc', { more: CAMERA });
    await numbered(file('camera.mp4'), 'hevc', { more: [...CAMERA, ...FRAGMENTS] });
    pictures = picturesOf(readFileSync(file('camera.hevc')));
    sockets = new WebSocketServer({ server: rig.server.http, path: '/camera' });
    address = `${rig.server.url.replace('http', 'ws').replace(/\/$/, '')}/camera`;
  });
  afterAll(() => {
    for (const socket of sockets.clients) socket.terminate();
  });

  const accept = async () => (await onceOf(sockets, 'connection'))[0];
  /** Mounts a player whose frames' times, in 25ths of a second, are logged in `shown`. */
  const watch = (attributes) =>
    run((attributes) => {
      mount({ decoder: 'cpu', autoplay: '', muted: '', ...attributes });
      const frames = logFrames();
      globalThis.shown = () => frames.map(({ mediaTime }) => Math.round(25 * mediaTime));
    }, attributes);
  async function connect(attributes) {
    const accepted = accept();
    await watch({ src: address, ...attributes });
    return accepted;
  }
  const reach = (index) => run((index) => until(() => shown().at(-1) >= index, `picture ${index}`), index);
  const canvasIsPicture = (index) =>
    run(
      async (url, index) => {
        const frames = await linearDecode(url, (own) => own === index);
        await settle();
        return hashOf() === frames[index].hash;
      },
      rig.server.offer(file('camera.hevc')),
      index,
    );

  test('in real time each picture shows before the next is sent, however it is cut', async () => {
    const socket = await connect({ latency: 'realtime' });
    socket.send('hello');
    for (const [index, picture] of pictures.slice(0, 10).entries()) {
      const cut = index % 2 ? picture.length - index : 0;
      socket.send(picture.subarray(0, cut));
      await setTimeout(20);
      socket.send(picture.subarray(cut));
      await reach(index);
    }
    expect(await run(() => [shown(), video.stats.damagedFrames, notices.map(({ code }) => code)])).toEqual([
      [...Array(10).keys()],
      0,
      ['notice'],
    ]);
    expect(await canvasIsPicture(9)).toBe(true);
  });

  test('a raw feed that is cut within a picture goes on cleanly from the next entry point', async () => {
    const first = await connect({ latency: 'realtime' });
    first.send(Buffer.concat(pictures.slice(0, 4)));
    await reach(3);
    await new Promise((sent) => first.send(pictures[4].subarray(0, -5), sent));
    first.terminate();
    const second = await accept();
    second.send(Buffer.concat(pictures.slice(6, 14)).subarray(9));
    await reach(7);
    expect(await canvasIsPicture(13)).toBe(true);
    second.close(1000);
    await run(() => until(() => video.ended, 'the end'));
    expect(await run(() => [shown().at(-1), video.stats.damagedFrames, notices.map(({ code }) => code)])).toEqual([
      7,
      0,
      ['read-failure'],
    ]);
  });

  test.each(['camera.ts', 'camera.mp4'])('%s plays from a socket, and again after a cut', async (name) => {
    const bytes = readFileSync(file(name));
    const first = await connect({});
    first.send(bytes.subarray(0, Math.floor(0.8 * bytes.length)));
    await reach(5);
    first.terminate();
    const second = await accept();
    second.send(bytes);
    second.close(1000);
    await run(() => until(() => video.ended, 'the end'));
    await reach(29);
    expect(await run(() => [video.stats.damagedFrames, video.error])).toEqual([0, null]);
    expect(await canvasIsPicture(29)).toBe(true);
  });

  test('a server that refuses is tried again with growing pauses, and then named without its token', async () => {
    const result = await run(async (src) => {
      const delays = [];
      configuration.network = { retryDelay: 10, onRetry: (_, delay) => delays.push(delay) };
      mount({ src });
      await until(() => video.error, 'the error');
      configuration.network = undefined;
      return [delays, video.error.reason, video.error.message];
    }, `${address}-2?token=secret`);
    const message = `cannot read ${address}-2: the server cannot be reached, or has refused, after 4 tries`;
    expect(result).toEqual([[10, 20, 40], 'read-failure', message]);
  });

  test.each([
    ['other bytes', () => Buffer.alloc(200_000, 'hello'), 'no video came for 500 ms'],
    [
      'MP4 from mid-stream',
      () => readFileSync(file('camera.mp4')).subarray(-2000),
      'it sends fragments of MP4 with no initialisation segment before them',
    ],
  ])('a socket that sends %s is given up', async (_, bytesOf, reason) => {
    const send = (socket) => socket.send(bytesOf());
    sockets.on('connection', send);
    const message = await run(async (src) => {
      configuration.network = { retryDelay: 10, stallTimeout: 500 };
      mount({ src });
      await until(() => video.error, 'the error');
      configuration.network = undefined;
      return video.error.message;
    }, address);
    sockets.off('connection', send);
    expect(message).toBe(`cannot read ${address}: ${reason}, after 4 tries`);
  });

  test('the controls of a narrow player show the time, no seeking on a socket, and its own error', async () => {
    const socket = await connect({ controls: '', width: 360, height: 200, latency: 'realtime' });
    const visible = () =>
      run(() =>
        ['media-time-range', 'media-playback-rate-button', 'media-time-display'].map(
          (name) => [...video.shadowRoot.querySelectorAll(name)].filter((each) => each.checkVisibility()).length,
        ),
      );
    socket.send(pictures[0]);
    await run(() => until(() => video.shadowRoot.querySelector('.unseekable'), 'the controls'));
    expect(await visible()).toEqual([0, 0, 1]);
    await run((src) => once(Object.assign(video, { src }), 'canplay'), rig.server.offer(file('camera.mp4')));
    expect(await visible()).toEqual([1, 1, 1]);
    const [said, message] = await run(async () => {
      video.src = '/missing.mp4';
      const text = video.shadowRoot.querySelector('media-error-dialog p');
      await until(() => text.assignedSlot && text.checkVisibility(), 'the dialog');
      return [text.textContent, video.error.message];
    });
    expect([said, message]).toEqual([message, expect.stringContaining('404')]);
  });

  test('appended pictures keep their timestamps, and wait for no other', async () => {
    await watch({ latency: 'realtime' });
    const times = [1000, 1001, 1005, 1006];
    for (const [i, time] of times.entries()) {
      const append = (bytes, timestamp, wrapped) => {
        const chunk = { type: 'delta', data: Uint8Array.from(bytes), timestamp };
        video.appendChunk(wrapped ? new EncodedVideoChunk(chunk) : chunk);
      };
      await run(append, [...pictures[i]], 40_000 * time, i % 2);
      await reach(time);
    }
    const result = await run(() => {
      const data = new Uint8Array(1);
      const errors = [() => video.appendChunk({ data }), () => video.appendBuffer(data)].map((misuse) => {
        try {
          return misuse();
        } catch ({ name }) {
          return name;
        }
      });
      return [shown(), errors];
    });
    expect(result).toEqual([times, ['TypeError', 'InvalidStateError']]);
  });

  test('a stream is read on the page only as far as is needed, and its failure is reported', async () => {
    const result = await run(
      async (url) => {
        const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
        let [pulled, cancelled] = [0, false];
        const pull = (controller) => {
          pulled += bytes.length;
          controller.enqueue(bytes);
        };
        mount({ decoder: 'cpu' }).srcObject = new ReadableStream({ pull, cancel: () => (cancelled = true) });
        await once(video, 'canplay');
        await sleep(200);
        const sources = [
          (controller) => controller.enqueue(bytes),
          (controller) => controller.error(new Error('torn')),
        ];
        video.srcObject = new ReadableStream(
          { pull: (controller) => sources.shift()(controller) },
          { highWaterMark: 0 },
        );
        await video.play();
        await until(() => video.error, 'the error');
        return [pulled > 2 ** 20 && pulled < 2 ** 21, cancelled, video.error.reason, video.error.message];
      },
      rig.server.offer(file('camera.hevc')),
    );
    expect(result).toEqual([true, true, 'read-failure', 'cannot read the stream: torn']);
  });

  test("a raw file's duration is exact, and a worker that stands still stops the clock", async () => {
    await watch({ src: '/goldens/long_open_gop.266' });
    await run(() => until(() => video.duration < Infinity && video.currentTime > 0.2, 'playback'));
    expect(await run(() => video.duration)).toBe(10);
    await run(() => {
      const frames = logFrames();
      globalThis.ages = [];
      events.length = 0;
      globalThis.sampler = setInterval(() => frames.length && ages.push(video.currentTime - frames.at(-1).mediaTime));
      return until(() => frames.length, 'a frame');
    });
    // Of all the workers, the first is the one that draws.
    await rig.page.workers()[0].evaluate(() => {
      for (const start = performance.now(); performance.now() - start < 1500; );
    });
    const { oldest, waited } = await run(async () => {
      const { currentTime } = video;
      await until(() => video.currentTime > currentTime + 0.3, 'playback');
      clearInterval(sampler);
      video.pause();
      return { oldest: Math.max(...ages), waited: events.includes('waiting') };
    });
    expect(waited).toBe(true);
    expect(oldest).toBeGreaterThan(0.3);
    expect(oldest).toBeLessThanOrEqual(0.5);
  });
});
