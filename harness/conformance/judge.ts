// Decides whether a decode passed, and says what it was checked against.
import { ffmpegMd5 } from '../ffmpeg.js';
import type { Stream } from '../streams.js';
import type { Outcome } from './child.js';

export interface Verdict {
  passed: boolean;
  /** What the stream was checked against, or why it failed. */
  detail: string;
}

/** Holds an outcome to the best reference there is: the manifest's MD5, the stream's hashes, or FFmpeg. */
export async function judge(stream: Stream, outcome: Outcome, limit = Infinity): Promise<Verdict> {
  const fail = (detail: string): Verdict => ({ passed: false, detail });
  const compare = (md5: string, source: string): Verdict =>
    outcome.md5 && md5.includes(outcome.md5)
      ? { passed: true, detail: source }
      : fail(`${outcome.md5}, but ${source} is ${md5}`);

  if (outcome.error) return fail(outcome.error);
  const frames = Math.min(stream.frames, limit);
  if (Number.isInteger(frames) && outcome.frames !== frames) return fail(`${outcome.frames} frames, not ${frames}`);
  const whole = outcome.frames < limit || outcome.frames === stream.frames;
  if (whole && stream.md5) return compare(stream.md5, stream.set === 'folder' ? 'its MD5 file' : "the manifest's MD5");
  if (outcome.frames && outcome.hashesChecked >= outcome.frames)
    return { passed: true, detail: `${outcome.hashesChecked} picture hashes` };
  return compare(await ffmpegMd5(stream.path, whole ? undefined : limit, stream.outputLayerSet), "FFmpeg's MD5");
}
