// Decodes a stream on the CPU as far as one picture, and keeps that picture's work lists and a PNG of it for the HTML
// report.

import { encode } from 'fast-png';
import { type DecodeOptions, decode } from '../../api/decode.js';
import type { StoredPlanes } from '../../backends/backend.js';
import { CpuBackend } from '../../backends/cpu/backend.js';
import type { MediaInput } from '../../container/media.js';
import { toRgb } from '../../present/colour.js';
import type { PictureWork } from '../../work/picture-work.js';
import type { StreamSummary } from './report.js';

/** One picture's work lists, and its samples before cropping. */
export interface Snapshot {
  work: PictureWork;
  png: Uint8Array;
}

function toPng(
  { params }: PictureWork,
  { luma, chroma, stride, chromaStride }: StoredPlanes,
  stream: StreamSummary,
): Uint8Array {
  const { width, height, chromaShiftX, chromaShiftY } = params;
  const { bitDepth, chromaBitDepth } = params;
  const matrix = toRgb({ ...stream, bitDepth, chromaBitDepth, displayWidth: width, displayHeight: height });
  const data = new Uint8ClampedArray(3 * width * height);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const pair = (y >> chromaShiftY) * chromaStride + 2 * (x >> chromaShiftX);
      for (let row = 0; row < 12; row += 4) {
        data[to++] =
          255 *
          (matrix[row] * luma[y * stride + x] +
            matrix[row + 1] * (chroma[pair] ?? 0) +
            matrix[row + 2] * (chroma[pair + 1] ?? 0) +
            matrix[row + 3]);
      }
    }
  }
  return encode({ width, height, data, channels: 3 });
}

/** `index` counts pictures in decoding order. Returns nothing if none of the picture's slices can be read. */
export async function takeSnapshot(
  source: MediaInput,
  index: number,
  stream: StreamSummary,
  options: DecodeOptions,
): Promise<Snapshot | undefined> {
  const backend = new CpuBackend();
  const submit = backend.submit.bind(backend);
  let snapshot: Snapshot | undefined;
  backend.submit = async (work, target, ...rest) => {
    const submission = await submit(work, target, ...rest);
    if (work.serial === index) snapshot = { work, png: toPng(work, target, stream) };
    return submission;
  };
  for await (const frame of decode(source, {
    ...options,
    backend,
    workers: 0,
    picturesInFlight: 1,
    onWarning: () => {},
  })) {
    frame.close();
    if (snapshot) break;
  }
  return snapshot;
}
