// Tests the projector and the follower under a clock that waits for no picture, as that of a plain `<video>` does not.
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SampleStore } from '../../src/integrations/mse/buffers/store.js';
import { Follower } from '../../src/integrations/mse/display/follower.js';
import type { SampleDescription } from '../../src/integrations/mse/samples.js';
import { connect } from '../../src/player/connection.js';
import type { Picture } from '../../src/player/engine/pictures.js';
import { Projector, type Reel } from '../../src/player/engine/projector.js';
import type { Command, Notice, Presented } from '../../src/player/protocol.js';

vi.mock('../../src/player/connection.js', () => ({ connect: vi.fn() }));
vi.mock('../../src/integrations/mse/display/description.js', () => ({ describe: () => ({ hints: {}, warnings: [] }) }));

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

describe('the follower', () => {
  const FRAME = 40_000;

  /** Plays 4 s with a key frame every 0.4 s. The test is both the element's clock and the worker. */
  function follow() {
    const track = new SampleStore(() => true);
    const common = { data: new Uint8Array(1), description: {} as SampleDescription, duration: FRAME, offset: 0 };
    for (let i = 0; i < 100; i++)
      track.add({ ...common, timestamp: i * FRAME, decodeTime: i * FRAME, key: i % 10 === 0, fresh: i === 0 });
    const ownerDocument = Object.assign(new EventTarget(), { hidden: false });
    const state = { currentTime: 0, paused: false, playbackRate: 1, readyState: 4, HAVE_FUTURE_DATA: 3 };
    const element = Object.assign(new EventTarget(), state, { ownerDocument });
    const commands: Command[] = [];
    const dropped: number[] = [];
    vi.stubGlobal('document', ownerDocument);
    vi.mocked(connect).mockReturnValue({ send: (command) => commands.push(command), close() {} });
    const closing = new AbortController();
    onTestFinished(() => {
      closing.abort();
      vi.unstubAllGlobals();
    });
    const shown = (_: Presented, count: number) => dropped.push(count);
    const host = { newCanvas: vi.fn(), moved() {}, warn() {}, failed() {}, shown };
    new Follower(element as unknown as HTMLVideoElement, track, {}, host, closing.signal);
    const tell: (notice: Notice) => void = vi.mocked(connect).mock.lastCall[1];
    return {
      ownerDocument,
      dropped,
      skips: () => commands.filter(({ kind }) => kind === 'skip'),
      pull: (reading: number, from: number) => tell({ kind: 'pull', reading, from }),
      supplied: () => commands.findLast((command) => command.kind === 'supply').items,
      show: (epoch: number, timestamp: number) =>
        tell({ kind: 'shown', epoch, frame: { timestamp } as Presented, damaged: false, thinned: false }),
      runTo(currentTime: number) {
        Object.assign(element, { currentTime }).dispatchEvent(new Event('timeupdate'));
      },
    };
  }

  test('skips to the latest key frame once that gains half a second, and counts what it left out', () => {
    const { pull, supplied, show, runTo, skips, dropped } = follow();
    pull(1, 0);
    show(1, 0);
    runTo(0.79);
    expect(skips()).toEqual([]);
    runTo(1.3);
    expect(skips()).toEqual([{ kind: 'skip', time: 1_200_000, epoch: 2 }]);
    pull(2, 1_200_000);
    expect(supplied()[1]).toMatchObject({ timestamp: 1_200_000 });
    // However slow the decoder is, it gets to show a picture before the next skip.
    runTo(2.5);
    expect(skips()).toHaveLength(1);
    show(1, FRAME);
    show(2, 1_200_000);
    expect(dropped).toEqual([0, 29]);
    runTo(2.5);
    expect(skips()[1]).toEqual({ kind: 'skip', time: 2_400_000, epoch: 3 });
  });

  test('counts the frames that passed before the first picture, but none that passed while the page was hidden', () => {
    const { show, runTo, dropped, ownerDocument } = follow();
    runTo(1);
    show(1, 25 * FRAME);
    ownerDocument.hidden = true;
    runTo(2);
    ownerDocument.hidden = false;
    runTo(2.2);
    show(1, 55 * FRAME);
    expect(dropped).toEqual([25, 5]);
  });
});
