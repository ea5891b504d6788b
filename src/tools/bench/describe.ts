// Puts a benchmark's figures into words, which the terminal and the page both show.
import type { AdapterFacts } from './adapter.js';
import type { Result } from './benchmark.js';
import type { CheckedStream } from './check.js';

export function milliseconds(ms: number): string {
  return `${ms.toFixed(ms < 1 ? 3 : ms < 100 ? 1 : 0)} ms`;
}

/** What limits the meaning of an adapter's figures. */
export function caveatsOf({ backend, software, timestampQueries }: AdapterFacts): string[] {
  const caveats: string[] = [];
  if (software) caveats.push('This is a software adapter: its times say little about a GPU.');
  if (backend === 'gpu' && !timestampQueries) {
    caveats.push('This adapter has no timestamp queries: whole pictures are timed, from submission to completion.');
  }
  return caveats;
}

function describeCheck({ md5Checked, hashesChecked, pictures, framesCompared }: CheckedStream): string {
  const passed: string[] = [];
  if (md5Checked) passed.push('the MD5 is the expected one');
  if (hashesChecked) passed.push(`${hashesChecked} of ${pictures} pictures have a hash, and each matches`);
  if (framesCompared)
    passed.push(
      `WebGPU and the CPU back end agree on the first ${framesCompared === 1 ? 'frame' : `${framesCompared} frames`}`,
    );
  if (!passed.length) return 'NOT CHECKED: the stream has no picture hashes, so compare the MD5 yourself';
  return `Checked: ${passed.join('; ')}${hashesChecked || md5Checked ? '' : '; the stream has no picture hashes'}`;
}

/** The lines of a result, keyed by their headings. */
export function describeResult(result: Result): Record<string, string> {
  const { backend, stream, cold, warm, sustained, compile, perPicture } = result;
  const speed = ({ picturesPerSecond, ms }: Result['warm']): string =>
    `${picturesPerSecond.toFixed(1)} pictures a second (${milliseconds(ms)})`;
  const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`;
  const { name, codec, width, height, bitDepth, frames } = stream;
  const gaps = `; 99% of frames within ${milliseconds(warm.frameGapMs)} of the one before`;
  const common = {
    Stream: `${name}: ${codec.toUpperCase()}, ${width}×${height}, ${bitDepth} bits, ${frames} frame${frames === 1 ? '' : 's'}`,
    Output: describeCheck(stream),
    MD5: stream.md5,
    Warm: `${speed(warm)}${frames > 1 ? gaps : ''}`,
    ...(sustained && { Sustained: `${speed(sustained)}, with the clip ${sustained.loops} times in a row` }),
    Cold: `${speed(cold)}; first frame after ${milliseconds(cold.firstFrameMs)}`,
  };
  if (backend === 'cpu') return common;
  const { dispatches, bytesUploaded, bytesRead } = perPicture;
  return {
    ...common,
    Compiling: `${milliseconds(compile.ms)} for ${compile.pipelines} pipelines; ${milliseconds(cold.compileMs)} in a cold pass`,
    'DMVR wait': warm.dmvrWaits
      ? `${milliseconds(warm.dmvrWaitMs)} for each of ${warm.dmvrWaits} pictures, warm`
      : 'none: no picture had refined vectors to read back',
    'A picture': `${dispatches.toFixed(0)} dispatches, ${kilobytes(bytesUploaded)} uploaded, ${kilobytes(bytesRead)} read back`,
  };
}
