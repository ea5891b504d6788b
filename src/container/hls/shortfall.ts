// Notices a segment that holds clearly less than its EXTINF says. Where no segment follows in the same stream, nothing
// else shows a cut between two pictures.

import { DecodeError } from '../../base/errors.js';
import type { Context } from '../context.js';
import { openAlone, type Piece } from './piece.js';
import { seconds } from './walk.js';

/** A segment may lack this many microseconds, or one picture if that is more, since packagers measure differently. */
const TOLERANCE = 250_000;

/** How long the pictures or the sound of a segment last, and the longest time of a picture, if that can be told. */
async function measure(piece: Piece, meanStep: number, context: Context): Promise<[number, number] | undefined> {
  const { videoTracks, audioTracks } = await openAlone(piece, context);
  const times: number[] = [];
  let step = meanStep;
  // The two latest times that were each the latest so far. A cut leaves holes between them, where B pictures belong.
  let [settled, latest] = [-Infinity, -Infinity];
  for await (const { timestamp, duration = 0 } of videoTracks.find(({ codec }) => codec)?.packets() ?? []) {
    if (timestamp === undefined) return undefined;
    times.push(timestamp);
    if (timestamp > latest) [settled, latest] = [latest, timestamp];
    step = Math.max(step, duration);
  }
  times.sort((a, b) => a - b);
  for (let i = 1; times[i] <= settled; i++) step = Math.max(step, times[i] - times[i - 1]);
  if (!step) return undefined;
  let length = times.length ? latest + step - times[0] : 0;
  for (const track of audioTracks) {
    // The cut may have taken all of the sound.
    if (!(await track.decoderConfig()).config) continue;
    let start: number | undefined;
    for await (const { timestamp, duration } of track.packets()) {
      start ??= timestamp;
      length = Math.max(length, timestamp + duration - Math.min(start, times[0] ?? start));
    }
  }
  return [length, step];
}

/** The damage, if the segment is short. `meanStep` is the mean time between the stream's pictures, or 0 if unknown. */
export async function shortfallOf(piece: Piece, meanStep: number, context: Context): Promise<DecodeError | undefined> {
  const { url, duration, rounding } = piece.segment;
  if (duration <= rounding + TOLERANCE) return undefined;
  const measured = await measure(piece, meanStep, context).catch((error) => {
    // The stream's own reader has reported whatever is wrong with these bytes.
    if (!(error instanceof DecodeError)) throw error;
  });
  if (!measured) return undefined;
  const [length, step] = measured;
  if (duration - length <= rounding + Math.max(TOLERANCE, step)) return undefined;
  return new DecodeError(
    'invalid-data',
    `the segment ${url} is cut short: it holds about ${seconds(length)} of the ${seconds(duration)} that the playlist gives`,
  );
}
