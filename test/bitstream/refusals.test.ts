import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Decoder, ShadecDecoder } from '../../dist/api/index.js';
import { randomOf } from '../../harness/fuzz/mutate.js';
import { GOLDENS, goldens, pick, readFrameMd5s } from '../../harness/streams.js';
import { bytesOf } from '../support/edit.js';
import { outcomeOf } from '../support/frames.js';

const latin1 = (text) => Buffer.from(text, 'latin1');
const random = randomOf(14);
const NOISE = Buffer.from(Array.from({ length: 20_000 }, () => random(256)));
const H264 = latin1('\0\0\0\x01\x09\xf0\0\0\0\x01\x67\x64\0\x1f\xac\xd9\x40\0\0\0\x01\x68\xeb\xe3\0\0\x01\x65\x88\x84');
const DASH =
  '\xef\xbb\xbf<?xml version="1.0"?>\n<!-- made by <a tool> -->\n<MPD xmlns="urn:mpeg:dash:schema:mpd:2011">';

describe.each([
  ['FLV', readFileSync(join(GOLDENS, 'messy/camera.flv')), 'unsupported', /FLV.*-c copy/],
  ['DASH', latin1(DASH), 'unsupported', /DASH manifest.*HLS/],
  ['H.264', H264, 'unsupported', /H\.264.*libx265/],
  ['MPEG-2', latin1('\0\0\x01\xb3\x14\0\xf0\x13\0\0\x01\x01\x79\x01'), 'unsupported', /MPEG-2.*libx265/],
  ['MXF', latin1('\x06\x0e\x2b\x34\x02\x05\x01\x01'), 'unsupported', /MXF/],
  ['AV1', latin1('DKIF\0\0\x20\0AV01\x40\0\x40\0'), 'unsupported', /AV1/],
  ['MP3', Buffer.concat([latin1('\xff\xfb\x90\0'), NOISE]), 'unsupported', /MP3.*no video/],
  ['nothing', Buffer.alloc(0), 'unknown-format', /is empty/],
  ['text', Buffer.from('Grüße\nto all\n'), 'unknown-format', /text, not video/],
  ['PNG', readFileSync(join(GOLDENS, '../docs/demo.png')), 'unknown-format', /PNG image, not video/],
  ['PDF', latin1('%PDF-1.7\n\0\0\x01\0\x79\x01'), 'unknown-format', /PDF document, not video/],
  ['gzip', gzipSync(bytesOf('tiny.266')), 'unknown-format', /gzip archive.*unpack/],
  ['noise', NOISE, 'unknown-format', /not video.*MP4/],
  [
    'noise with the header of an SPS',
    Buffer.concat([NOISE, latin1('\0\0\x01\0\x79\xff\xff')]),
    'unknown-format',
    /not video/,
  ],
])('%s is refused by name', (_, bytes, code, words) => {
  const wanted = { code, message: expect.stringMatching(words) };
  test('by decode', async () => expect((await outcomeOf(bytes)).error).toMatchObject(wanted));
  test('by Decoder, however it is cut', async () => {
    const frames = new Decoder({ backend: 'cpu', workers: 0 }).decode([bytes.subarray(0, 3), bytes.subarray(3)]);
    await expect(frames.next()).rejects.toMatchObject(wanted);
  });
});

test.each([
  ['avc1.64001f', bytesOf('tiny.265')],
  ['hev1.1.6.L93', H264],
])('ShadecDecoder names H.264, configured as %s', async (codec, data) => {
  const error = await new Promise((error) => {
    const decoder = new ShadecDecoder({ backend: 'cpu', workers: 0, output() {}, error });
    decoder.configure({ codec });
    decoder.decode({ type: 'key', timestamp: 0, data });
  });
  expect(error).toMatchObject({ name: 'NotSupportedError', message: expect.stringContaining('H.264') });
});

test.each([
  ['noise', NOISE],
  ['text', Buffer.from('HTTP/1.1 200 OK\r\n'.repeat(100))],
  ['what looks like sound', latin1('\xff\xfb\x90\0')],
])('a stream after %s still decodes', async (_, junk) => {
  const { md5s, error } = await outcomeOf(Buffer.concat([junk, bytesOf('tiny.265')]), { strict: true });
  expect([md5s, error]).toEqual([readFrameMd5s(pick(goldens, 'tiny.265')), undefined]);
});
