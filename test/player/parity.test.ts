// `<shadec-video>` against Chromium's own `<video>`. The scripts of parity.js run against both, on the same H.264
// files, and must record the same events in the same order, and the same states.
import { beforeAll, describe, expect, test } from 'vitest';
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { findBrowser } from '../../harness/setup/tools.js';
import { useFolder } from '../support/run-cli.js';
import { THOROUGH, usePlayer } from './rig.js';

const PATIENCE_MS = 90_000;
const PICTURES = ['-f', 'lavfi', '-i', 'testsrc2=size=64x48:rate=10:duration=2'];
const SOUND = ['-f', 'lavfi', '-i', 'sine=duration=2:sample_rate=48000'];
const H264 = ['-c:v', 'libx264', '-g', '5'];
const SOURCES = {
  'sound.mp4': [...PICTURES, ...SOUND, ...H264, '-c:a', 'aac', '-movflags', 'faststart'],
  'silent.mp4': [...PICTURES, ...H264],
  'fragments.mp4': [...PICTURES, ...H264, '-bf', '0', '-movflags', 'dash+global_sidx+frag_keyframe'],
  'sound.mkv': [...PICTURES, ...SOUND, ...H264, '-c:a', 'libopus'],
};
const [FIRST, ...OTHERS] = Object.keys(SOURCES);
const FOR_EVERY_SOURCE = ['loading, seeking and playing'];
const FOR_ONE_SOURCE = [
  'autoplay, defaults and loop',
  'promises of play',
  'each event can be awaited in turn, outside the document',
  'preload="none" and a position before the metadata',
  'leaving the document',
  'sources that fail',
  '<source> children',
  'constants and bad values',
];
const CASES = [
  ...[...FOR_EVERY_SOURCE, ...FOR_ONE_SOURCE].map((script) => [script, FIRST]),
  ...[...FOR_EVERY_SOURCE, ...(THOROUGH ? FOR_ONE_SOURCE : [])].flatMap((script) =>
    OTHERS.map((name) => [script, name]),
  ),
];

const file = useFolder();

describe.runIf(findBrowser('chromium'))('the same as <video>', () => {
  const rig = usePlayer('chromium', { webgpu: false, script: 'test/player/parity.js' });
  beforeAll(async () => {
    for (const [name, options] of Object.entries(SOURCES)) {
      await runFfmpeg([...options, file(name)]);
      rig.server.routes.set(`/${name}`, file(name));
    }
    rig.server.routes.set('/garbage.mp4', Buffer.from('This is not a video. '.repeat(100)));
  });

  test.each(CASES)('%s: %s', async (script, name) => {
    const bad = { missing: '/missing.mp4', garbage: '/garbage.mp4' };
    const record = (tag) =>
      rig.page.evaluate((...args) => runScript(...args), script, PATIENCE_MS, tag, `/${name}`, bad);
    const expected = await record('video');
    expect(expected.length).toBeGreaterThan(8);
    expect(await record('shadec-video')).toEqual(expected);
  });
});
