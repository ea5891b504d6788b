// Presents the programmes of a multiplex as tracks. Each programme has a clock of its own, and starts at 0.

import type { AnyContents, AnyTrack } from '../any-media.js';
import { blankDescription, type Context, INTERLEAVE_BYTES } from '../context.js';
import type { MediaFormat } from '../media.js';
import type { Reader } from '../reader.js';
import { dolbyVisionWarning } from '../track-details.js';
import { viewsOf } from '../views.js';
import { SoundTrack } from './audio/track.js';
import type { Multiplex, VideoStream } from './multiplex.js';
import { microseconds } from './timeline.js';
import { TimedStream } from './video.js';

/** 0 for video that can be decoded, and more the less use a stream is as the one that others follow. */
function rankOf({ stream: { kind, scrambled, silent }, codec }: TimedStream): number {
  if (silent || scrambled) return 3;
  return kind === 'audio' ? 2 : codec ? 0 : 1;
}

const byRank = (a: TimedStream, b: TimedStream): number => rankOf(a) - rankOf(b);

export async function contentsOf(
  format: MediaFormat,
  multiplex: Multiplex,
  reader: Reader,
  context: Context,
): Promise<AnyContents> {
  const programmes = multiplex.programmes
    .filter((streams) => streams.length)
    .map((streams) => {
      const timed = streams.map((stream) => new TimedStream(stream, multiplex, reader, context));
      const [leader] = [...timed].sort(byRank);
      const origin = async (): Promise<number> => {
        await leader.open();
        return context.absoluteTimes ? 0 : (leader.timeline.first ?? 0);
      };
      const sounds = streams.flatMap((stream) =>
        stream.kind === 'audio' ? new SoundTrack(stream, leader, origin, context) : [],
      );
      return { videos: timed.filter(({ stream }) => stream.kind === 'video'), leader, origin, sounds };
    });

  const heard: AnyTrack[] = [];
  const silent: AnyTrack[] = [];
  for (const { videos, origin } of programmes) {
    for (const video of videos) {
      const { scrambled = false, silent: isSilent, dolbyVision } = video.stream as VideoStream;
      if (!isSilent) await video.open();
      let warning = dolbyVisionWarning(dolbyVision);
      const { first } = video.timeline;
      (isSilent ? silent : heard).push({
        ...blankDescription(),
        codec: video.codec,
        codecString: video.codecString,
        ...viewsOf(video.config),
        encrypted: scrambled,
        presented: { start: first === undefined ? 0 : microseconds(first - (await origin())), end: Infinity },
        async *packets({ start } = {}) {
          if (warning) context.warn(warning);
          warning = undefined;
          await video.open();
          yield* video.packets(await origin(), start);
        },
      });
    }
  }
  const ranked = [...programmes].sort((a, b) => byRank(a.leader, b.leader));
  const main = ranked.at(0);
  if (main && !main.leader.stream.silent) await main.origin();
  reader.keep?.(INTERLEAVE_BYTES);

  const { seekable } = reader;
  async function duration(): Promise<number | undefined> {
    if (!seekable || !main) return undefined;
    const origin = await main.origin();
    const end = await main.leader.end();
    if (end === undefined) return undefined;
    const ofPictures = microseconds(end - origin);
    const ofSound = await main.sounds[0]?.endAfter(ofPictures);
    return main.leader.stream.kind === 'audio' ? (ofSound ?? ofPictures) : Math.max(ofPictures, ofSound ?? 0);
  }
  return {
    format,
    seekable,
    live: !seekable,
    // A map may list video that the recording lacks, which must not become the default.
    videoTracks: [...heard, ...silent],
    audioTracks: ranked.flatMap(({ sounds }) => sounds.map((sound) => sound.track)),
    duration,
  };
}
