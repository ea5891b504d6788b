// The judgement of picture against sound, which the simulated player and the real one must both pass, and its clip.
import { runFfmpeg } from '../../harness/ffmpeg.js';
import { median, percentile } from '../../src/tools/bench/statistics.js';

/** The clips have this many milliseconds from one frame to the next. */
export const FRAME_MS = 100;
/** The most milliseconds, in the median, between the drawing of a frame and the sound that belongs to it. */
const MAX_OFFSET = 40;
/** On time, a frame is half its duration old in the median. The rest is for the way from the worker to the page. */
const MAX_MEDIAN_AGE = FRAME_MS / 2 + 100;
/** A busy machine holds up single frames, so one look in ten may find an older one. */
const MAX_AGE = FRAME_MS + 200;
const MIN_COUNT = 8;

/**
 * Both lists hold the time of the sound that was heard at some moment, less the timestamp of a frame, in milliseconds.
 * `offsets` has each frame at the moment when the player says that it drew it. `ages` has the frame that the canvas
 * really showed, at moments that the player does not choose.
 */
export function judge({ offsets, ages }) {
  const figures = {
    frames: offsets.length,
    looks: ages.length,
    offset: median(offsets.map(Math.abs)),
    medianAge: median(ages),
    age: percentile(ages, 90),
  };
  const passed = {
    'too little was played': figures.frames >= MIN_COUNT && figures.looks >= MIN_COUNT,
    'frames are drawn out of time': figures.offset < MAX_OFFSET,
    'the frame on screen is early': figures.medianAge > FRAME_MS / 2 - MAX_OFFSET,
    'the frame on screen is old': figures.medianAge < MAX_MEDIAN_AGE && figures.age < MAX_AGE,
  };
  return { figures, faults: Object.keys(passed).filter((fault) => !passed[fault]) };
}

/** The pitch of the clip's sound rises steadily, so that any moment of it tells the time. */
export const TONE = { startHz: 1000, hzPerSecond: 500 };

/** Each frame shows its number as eight bars. The clip is small and slow, so that software adapters keep up. */
export async function makeSyncClip(path) {
  const bars = "geq=lum='16+219*mod(floor(N/pow(2,floor(X/8))),2)':cb=128:cr=128";
  const picture = `color=size=64x64:rate=${1000 / FRAME_MS}:duration=15,format=yuv420p,${bars}`;
  const sound = `aevalsrc=0.5*sin(2*PI*t*(${TONE.startHz}+${TONE.hzPerSecond / 2}*t)):sample_rate=48000:duration=15`;
  const inputs = [picture, sound].flatMap((source) => ['-f', 'lavfi', '-i', source]);
  await runFfmpeg([...inputs, '-c:v', 'libx265', '-x265-params', 'log-level=none', '-c:a', 'aac', path]);
  return path;
}
