// `captureStream()`, as a plain <video> and Web Audio get it.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { findBrowser, findFfmpeg } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { numbered } from './numbered.js';
import { difference, usePlayer } from './rig.js';

const file = useFolder();

describe.runIf(findBrowser('chromium') && findFfmpeg())('captureStream', () => {
  const rig = usePlayer('chromium', { webgpu: false });
  const clips = {};

  beforeAll(async () => {
    await rig.page.addScriptTag({ path: 'test/player/capture-page.js', type: 'module' });
    await numbered(file('small.mp4'), 'hevc');
    await numbered(file('small.265'), 'hevc', { count: 3 });
    await numbered(file('large.265'), 'hevc', { size: '256x96', count: 6 });
    for (const name of ['small.mp4', 'large.265']) clips[name] = rig.server.offer(file(name));
    clips.growing = rig.server.offer(Buffer.concat(['small.265', 'large.265'].map((name) => readFileSync(file(name)))));
    for (const hz of [500, 1500]) {
      const inputs = ['-i', file('small.mp4'), '-f', 'lavfi', '-i', `sine=${hz}:d=1.2`];
      await runFfmpeg([...inputs, '-c:v', 'copy', file(`${hz}.mp4`)]);
      clips[hz] = rig.server.offer(file(`${hz}.mp4`));
    }
  });

  test('gives the whole of a 360° picture while paused, and not the view', async () => {
    const { size, captured } = await rig.page.evaluate(async (clips) => {
      await once(mount({ src: clips['small.mp4'], projection: 'equirectangular' }, 50, 50), 'canplay');
      Object.assign(video, { yaw: 70, fov: 30, currentTime: 0.5 });
      await once(video, 'seeked');
      const plain = watch(video.captureStream());
      await see(plain, '128x64 #12');
      return { size: [plain.videoWidth, plain.videoHeight], captured: [...pixelsOf(plain, 128, 64)] };
    }, clips);
    const twelfth = ['-vf', 'select=eq(n\\,12)', '-frames:v', '1', '-pix_fmt', 'rgba', '-f', 'rawvideo'];
    await runFfmpeg(['-i', file('small.mp4'), ...twelfth, file('12.rgba')]);
    expect(size).toEqual([128, 64]);
    // The picture is rounded to RGB, to the stream's YUV and to RGB again.
    expect(difference(captured, readFileSync(file('12.rgba'))).most).toBeLessThanOrEqual(3);
  });

  test('one track follows seeks, sources and sizes, from before the first source and outside the document', async () => {
    const states = await rig.page.evaluate(async (clips) => {
      globalThis.video = document.createElement('shadec-video');
      const stream = video.captureStream();
      const plain = watch(stream);
      video.src = clips['small.mp4'];
      await see(plain, '128x64 #0');
      video.currentTime = 0.9;
      await see(plain, '128x64 #22');
      // These come when no new picture is due.
      await see(watch(stream), '128x64 #22');
      await see(watch(video.captureStream()), '128x64 #22');
      video.src = clips['large.265'];
      await see(plain, '256x96 #0');
      video.src = clips.growing;
      await see(plain, '128x64 #0');
      await video.play();
      await see(plain, '256x96 #5');
      return stream.getTracks().map(({ kind, readyState }) => [kind, readyState]);
    }, clips);
    expect(states).toEqual([['video', 'live']]);
  });

  test('one track has the sound while muted, after a seek and of the next source', async () => {
    const kinds = await rig.page.evaluate(async (clips) => {
      const stream = mount({ src: clips[500], muted: '', loop: '' }).captureStream();
      await once(stream, 'addtrack');
      const hear = listen(stream);
      await video.play();
      await hear(500);
      video.pause();
      await hear(0);
      video.currentTime = 0.2;
      await video.play();
      await hear(500);
      video.src = clips[1500];
      await video.play();
      await hear(1500);
      // A capture that follows a finished one starts afresh.
      for (const track of stream.getTracks()) track.stop();
      await once(video, 'seeked');
      await listen(video.captureStream())(1500);
      return stream.getTracks().map(({ kind }) => kind);
    }, clips);
    expect(kinds.sort()).toEqual(['audio', 'video']);
  });

  test('fetches no picture once its track is stopped', async () => {
    const [before, after] = await rig.page.evaluate(async (clips) => {
      const stream = mount({ src: clips['small.mp4'] }).captureStream();
      let copies = 0;
      const { drawImage } = CanvasRenderingContext2D.prototype;
      CanvasRenderingContext2D.prototype.drawImage = function (...args) {
        copies++;
        drawImage.apply(this, args);
      };
      await see(watch(stream), '128x64 #0');
      stream.getVideoTracks()[0].stop();
      const before = copies;
      await Promise.all([once(video, 'ended'), video.play()]);
      CanvasRenderingContext2D.prototype.drawImage = drawImage;
      return [before, copies];
    }, clips);
    expect([before > 0, after]).toEqual([true, before]);
  });
});
