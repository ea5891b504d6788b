// `shadec compare` decodes a stream beside a raw YUV file, and stops at the first sample that differs.
import { readSync, writeFileSync } from 'node:fs';
import type { Plane } from '../../api/index.js';
import { bytesOf } from '../../backends/planes.js';
import { drawDifference } from './diff-image.js';
import { Failure, fileFailure, plural, Status, say } from './failure.js';
import { openFrames } from './frames.js';
import { Input, openToRead, refuseOverwrite } from './input.js';
import type { CompareOptions } from './options.js';
import { checkWritable } from './output.js';
import { Progress } from './progress.js';

const PLANE_NAMES = ['Y', 'Cb', 'Cr'];

/** A raw YUV file. It says nothing of its format, so each frame is read in the shape of the decoded one. */
class GoldenFile {
  readonly descriptor: number;

  constructor(private readonly path: string) {
    if (/\.y4m$/i.test(path)) throw new Failure(`${path} is Y4M: compare needs raw YUV`);
    this.descriptor = openToRead(path);
  }

  /** Returns false if the file ends first. */
  fill(bytes: Uint8Array): boolean {
    try {
      for (let at = 0; at < bytes.length; ) {
        const count = readSync(this.descriptor, bytes, at, bytes.length - at, null);
        if (count === 0) return false;
        at += count;
      }
      return true;
    } catch (error) {
      throw fileFailure('read', this.path, error);
    }
  }

  readLike(planes: Plane[]): Plane[] | undefined {
    const copies = planes.map((plane) => ({ ...plane, samples: plane.samples.slice() }));
    return copies.every((copy) => this.fill(bytesOf(copy))) ? copies : undefined;
  }
}

function firstDifference(decoded: Plane[], golden: Plane[]): string | undefined {
  const plane = decoded.findIndex((_, c) => Buffer.compare(bytesOf(decoded[c]), bytesOf(golden[c])) !== 0);
  if (plane < 0) return undefined;
  const { width, samples } = decoded[plane];
  const wanted = golden[plane].samples;
  let at = 0;
  while (samples[at] === wanted[at]) at++;
  const position = `plane ${PLANE_NAMES[plane]}, x ${at % width}, y ${Math.floor(at / width)}`;
  return `${position}: decoded ${samples[at]}, golden ${wanted[at]}`;
}

function writeImage(path: string, image: Uint8Array): void {
  try {
    writeFileSync(path, image);
  } catch (error) {
    throw fileFailure('write', path, error);
  }
}

export async function compare(options: CompareOptions): Promise<Status> {
  const { diff } = options;
  const input = new Input(options.input);
  const file = new GoldenFile(options.golden);
  if (diff === '-') throw new Failure('--diff needs a file name');
  if (diff) {
    await input.protectFrom(diff);
    refuseOverwrite(diff, file.descriptor);
    checkWritable(diff);
  }

  const run = await openFrames(input, options);
  const progress = new Progress();
  const verdict = (status: Status, message: string): Status => {
    progress.clear();
    process.stdout.write(`${message}\n`);
    return status;
  };
  try {
    for await (const frame of run.frames) {
      const decoded = await frame.planes();
      frame.close();
      const golden = file.readLike(decoded);
      if (!golden) return verdict(Status.Wrong, `The golden ends before the end of frame ${progress.frames}`);
      const difference = firstDifference(decoded, golden);
      if (difference) {
        verdict(Status.Wrong, `First difference: frame ${progress.frames}, ${difference}`);
        if (diff) {
          writeImage(diff, drawDifference(decoded, golden, frame.bitDepth));
          say(`Drew frame ${progress.frames} in ${diff}: red where luma differs, blue where only chroma does`);
        }
        return Status.Wrong;
      }
      progress.advance(input.fraction);
      if (progress.frames === options.frames) break;
    }
    const frames = plural(progress.frames, 'frame');
    if (progress.frames < options.frames && file.fill(new Uint8Array(1))) {
      return verdict(Status.Wrong, `The stream ends after ${frames}, and the golden goes on`);
    }
    return verdict(run.verdict(), `No difference in ${frames}`);
  } finally {
    progress.clear();
    run.backend.close();
  }
}
