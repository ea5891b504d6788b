// Tests the projector under a clock that waits for no picture, as that of a plain `<video>` does not.
import { expect, test, vi } from 'vitest';
import type { Picture } from '../../src/player/engine/pictures.js';
import { Projector, type Reel } from '../../src/player/engine/projector.js';

test('the first picture is reported though later ones went to the screen while it was drawn', async () => {
  const [shown, presented]: Picture[][] = [[], []];
  const ignore = () => {};
  const projector = new Projector(
    { now: () => 0, after: () => ignore },
    {
      show: (picture) => shown.push(picture),
      presented: (picture) => presented.push(picture),
      tell: ignore,
      dropped: ignore,
      interrupted: ignore,
      failed: ignore,
    },
  );
  const reel = {
    range: () => ({ start: -Infinity, end: Infinity }),
    async *pictures() {
      for (const timestamp of [0, 40_000, 80_000]) yield { timestamp, duration: 40_000, temporalId: 0, close: ignore };
    },
    limitLayers: ignore,
  } as unknown as Reel;
  projector.setWantedRate(1);
  projector.setClock({ time: 100_000, at: 0, rate: 1 });
  projector.join(reel, 0, 1);
  await vi.waitUntil(() => shown.length === 3, 30_000);
  projector.drawn(shown[0]);
  expect(presented).toEqual([shown[0]]);
});
