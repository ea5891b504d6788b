// `shadec/react`, on a server and in Chromium.
import { renderToString } from 'react-dom/server';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { findBrowser } from '../../harness/setup/tools.js';
import { usePlayer } from '../player/rig.js';
import * as tree from './react-app.js';

// The page has a global of this name too. In a function that is sent to it, vitest would rename an import.
const { FIRST_PROPS } = tree;
const html = renderToString(tree.app({ ...FIRST_PROPS, onPlay() {} }));

test('a server renders the tag with its attributes, and no handler, property or false flag', () => {
  expect(html).toBe(
    '<shadec-video src="/goldens/tiny_hevc.mp4" class="wide" crossorigin="anonymous" projection="equirectangular"' +
      ' stereo-view="right" whole-picture="" max-latency="2" muted=""></shadec-video>',
  );
});

describe.runIf(findBrowser('chromium'))('in a page', () => {
  const rig = usePlayer('chromium', { webgpu: false, script: 'test/integrations/react-page.js' });
  // React reports a mismatch on the console.
  const complaints = [];
  beforeAll(() => {
    rig.page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  });
  afterEach(() => expect(complaints.splice(0)).toEqual([]));

  test.each([
    ['hydrated', html],
    ['rendered by the page', undefined],
  ])('%s, it has its props, and its latest handlers fire once', async (_, html) => {
    const result = await rig.page.evaluate(async (html) => {
      const calls = [];
      const { video, served, render } = await start(html, { ...FIRST_PROPS, onPlay: () => calls.push('stale') });
      const log = ({ type, currentTarget }) => calls.push(currentTarget === video && type);
      render({ ...FIRST_PROPS, onPlay: log, onTimeUpdate: log, onEnded: log });
      await Promise.all([once(video, 'ended'), video.play()]);
      const props = Object.fromEntries(Object.keys(FIRST_PROPS).map((name) => [name, video[name]]));
      return { calls: calls.join(' '), props, kept: video === served };
    }, html);
    expect(result.calls).toMatch(/^play (timeupdate )+ended$/);
    expect(result.props).toEqual({ ...FIRST_PROPS, src: new URL(FIRST_PROPS.src, rig.server.url).href });
    expect(result.kept).toBe(html !== undefined);
  });

  test('a render sets only what has changed, and a prop that is left out goes back to its default', async () => {
    const result = await rig.page.evaluate(async () => {
      const srcObject = await (await fetch(FIRST_PROPS.src)).blob();
      let loads = 0;
      const rest = { muted: true, volume: 0.5, playbackRate: 2, preservesPitch: false, yaw: 30, pitch: 5, fov: 40 };
      const props = { srcObject, ...rest, loop: true, onLoadStart: () => loads++ };
      const { video, render } = await start(undefined, props);
      await once(video, 'canplay');
      video.yaw = 45;
      render({ ...props, pitch: 10 });
      await Promise.all([once(video, 'seeked'), video.play()]);
      const changed = [loads, video.playbackRate, video.yaw, video.pitch];
      render({});
      const read = (element) => [...Object.keys(PROPERTIES), 'loop'].map((name) => element[name]);
      return { changed, left: read(video), fresh: read(document.createElement('shadec-video')) };
    });
    expect(result.changed).toEqual([1, 2, 45, 10]);
    expect(result.left).toEqual(result.fresh);
  });

  test('unmounting stops playback and the handlers', async () => {
    const result = await rig.page.evaluate(async () => {
      let pauses = 0;
      const { video, root } = await start(undefined, { ...FIRST_PROPS, loop: true, onPause: () => pauses++ });
      await video.play();
      root.unmount();
      await once(video, 'pause');
      return [pauses, video.paused, video.readyState];
    });
    expect(result).toEqual([0, true, 0]);
  });
});
