import { expect, test } from 'vitest';
import { decode } from '../../dist/api/index.js';
import { sampleless } from '../../harness/fuzz/case.js';
import { FLOODS } from '../../harness/fuzz/floods.js';
import { bytesOf } from '../support/edit.js';
import { outcomeOf } from '../support/frames.js';

// `npm run fuzz -- --limits` runs the same inputs, and measures their time and memory.
test.each(Object.entries(FLOODS))('%s is refused', async (_, { make, says, options }) => {
  const run = async () => {
    for await (const frame of decode(make(), { backend: sampleless(), workers: 0, onWarning() {}, ...options }))
      frame.close();
  };
  await expect(run()).rejects.toMatchObject({ code: 'limit-exceeded', message: expect.stringMatching(says) });
});

test('the frames before endless SEI are delivered', async () => {
  const { md5s, error } = await outcomeOf(FLOODS['raw HEVC: endless SEI'].make());
  expect([md5s, error.code]).toEqual([(await outcomeOf(bytesOf('tiny.265'))).md5s, 'limit-exceeded']);
});

test('the slices of a picture count together', async () => {
  const { error } = await outcomeOf(bytesOf('slices_two_lists.265'), { limits: { maxPictureBytes: 100 } });
  expect(error).toMatchObject({ code: 'limit-exceeded', message: expect.stringContaining('maxPictureBytes') });
});
