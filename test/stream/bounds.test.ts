import { expect, test } from 'vitest';
import { FLOODS, pour } from '../../harness/fuzz/floods.js';
import { bytesOf } from '../support/edit.js';
import { outcomeOf } from '../support/frames.js';

// `npm run fuzz -- --limits` runs all of the inputs, and measures their time and memory.
const QUICK = Object.entries(FLOODS).filter(([, { seconds }]) => !seconds);

test.each(QUICK)('%s is refused', async (_, flood) => {
  await expect(pour(flood, flood.make())).rejects.toMatchObject({
    code: 'limit-exceeded',
    message: expect.stringMatching(flood.says),
  });
});

test('the frames before endless SEI are delivered', async () => {
  const { md5s, error } = await outcomeOf(FLOODS['raw HEVC: endless SEI'].make());
  expect([md5s, error.code]).toEqual([(await outcomeOf(bytesOf('tiny.265'))).md5s, 'limit-exceeded']);
});

test('the slices of a picture count together', async () => {
  const { error } = await outcomeOf(bytesOf('slices_two_lists.265'), { limits: { maxPictureBytes: 100 } });
  expect(error).toMatchObject({ code: 'limit-exceeded', message: expect.stringContaining('maxPictureBytes') });
});
