// Says what a frame of the browser's own decoder looks like, given its container, and copies out its planes.

import type { StoredPlanes } from '../backends/backend.js';
import { type Colour, type Ratio, unspecifiedUsability } from '../codecs/common/usability.js';
import {
  ColourPrimaries,
  colorSpaceOf,
  colourOf,
  colourOfSpace,
  MatrixCoefficients,
  TransferCharacteristics,
  UNSPECIFIED,
} from '../metadata/colour.js';
import { type ContainerCrop, displayAreaOf, displaySizeOf } from '../metadata/display-area.js';
import { assumedMatrix, isHdr } from './colour.js';
import type { Look } from './options.js';

/** What the container and the SEI messages say, and a `VideoFrame` does not. */
export interface NativeHints
  extends ContainerCrop,
    Partial<Pick<Look, 'rotation' | 'mirrored' | 'projection' | 'contentLight' | 'masteringDisplay'>> {
  sampleAspectRatio?: Ratio | undefined;
  colour?: Partial<Colour>;
  /** What the parameter sets say, if they have been read. */
  streamColour?: Colour | undefined;
  preferredTransfer?: number;
}

export interface NativeLook extends Look {
  /** The size of the frame in samples, before the container crops it. */
  width: number;
  height: number;
  /** It is drawn from its planes. Otherwise the browser converts it to R′G′B′, which saves copying it. */
  planar: boolean;
}

/** What a browser reports where the stream says nothing. BT.709 and SMPTE 170M have one code in all tables of H.273. */
const GUESSES: unknown[] = [MatrixCoefficients.Bt709, MatrixCoefficients.Smpte170M, TransferCharacteristics.Srgb];
/** The WebGPU renderer holds four values in a texel. */
const STRIDE_UNIT = 4;

/** What a pixel format of WebCodecs holds, if it is Y′CbCr. A frame in a hardware decoder's own format has none. */
function samplingOf(format: string | null): Pick<Look, 'bitDepth' | 'chromaFormat'> | undefined {
  const match = /^I(4\d\d)A?(?:P(\d+))?$/.exec(format === 'NV12' ? 'I420' : (format ?? ''));
  if (!match) return undefined;
  return { bitDepth: Number(match[2] ?? 8), chromaFormat: [...match[1]].join(':') as Look['chromaFormat'] };
}

/** For a stream whose parameter sets are not read: what the browser reports wins, unless it may be a guess. */
function likelyColour(reported: Partial<Colour>, container: Partial<Colour>): Colour {
  const choose = (name: 'primaries' | 'transfer' | 'matrix', otherwise = reported[name] ?? UNSPECIFIED): number => {
    const stated = [GUESSES.includes(reported[name]) ? undefined : reported[name], container[name]];
    return stated.find((code) => code !== undefined && code !== UNSPECIFIED) ?? otherwise;
  };
  const colour = { ...unspecifiedUsability().colour, ...container, transfer: choose('transfer') };
  // A browser that has not noticed HDR has guessed the rest as for SDR.
  const otherwise = isHdr({ colour }) && colour.transfer !== reported.transfer ? UNSPECIFIED : undefined;
  return {
    ...colour,
    primaries: choose('primaries', otherwise),
    matrix: choose('matrix', otherwise),
    fullRange: reported.fullRange === true || container.fullRange === true,
  };
}

/** BT.601's matrix has two code points. */
function oneBt601(matrix: number | undefined): number | undefined {
  return matrix === MatrixCoefficients.Bt470Bg ? MatrixCoefficients.Smpte170M : matrix;
}

function matrixOf(look: Pick<Look, 'colour' | 'displayWidth' | 'displayHeight'>): number | undefined {
  return look.colour.matrix === UNSPECIFIED ? assumedMatrix(look) : oneBt601(look.colour.matrix);
}

/**
 * The colour space to configure the browser's decoder with, so that it converts rightly without the planes being read.
 * There is none if the matrix is left to the browser to find, or has no name in WebCodecs.
 */
export function nativeColorSpace(
  streamColour: Colour | undefined,
  { colour: container, width = 0, height = 0 }: NativeHints,
): VideoColorSpaceInit | undefined {
  const colour = colourOf(streamColour ?? unspecifiedUsability().colour, container);
  if (colour.matrix === UNSPECIFIED && !(streamColour && width)) return undefined;
  const matrix = matrixOf({ colour, displayWidth: width, displayHeight: height }) as number;
  const named = colorSpaceOf({ ...colour, matrix });
  if (!named.matrix) return undefined;
  // A browser passes over a colour space that lacks a part.
  const primaries = isHdr({ colour }) ? ColourPrimaries.Bt2020 : ColourPrimaries.Bt709;
  const usual = colorSpaceOf({ ...colour, primaries, transfer: TransferCharacteristics.Bt709 });
  return {
    ...named,
    primaries: named.primaries ?? usual.primaries ?? null,
    transfer: named.transfer ?? usual.transfer ?? null,
  };
}

export function nativeLookOf(frame: VideoFrame, hints: NativeHints): NativeLook {
  const { width, height } = frame.visibleRect as DOMRectReadOnly;
  const displayArea = displayAreaOf({ width, height }, hints);
  const shown = displayArea ?? { width, height };
  // The frame's display size tells the stream's sample aspect ratio. The container's wins, as it does in Shadec's frames.
  const [across, down] = hints.sampleAspectRatio ?? [frame.displayWidth * height, frame.displayHeight * width];
  const reported = colourOfSpace(frame.colorSpace.toJSON());
  const { streamColour, preferredTransfer } = hints;
  const colour = streamColour
    ? colourOf(streamColour, hints.colour, preferredTransfer)
    : likelyColour(reported, hints.colour ?? {});
  const size = displaySizeOf(shown.width, shown.height, across / down);
  const sampling = samplingOf(frame.format);
  // The browser's conversion keeps only 8 bits, and goes by the matrix and the range that the browser believes in.
  const misread =
    matrixOf({ colour, ...size }) !== oneBt601(reported.matrix) || colour.fullRange !== (reported.fullRange ?? false);
  const planar = sampling !== undefined && (sampling.bitDepth > 8 || isHdr({ colour }) || misread);
  const { bitDepth, chromaFormat } = planar ? sampling : { bitDepth: 8, chromaFormat: '4:4:4' as const };
  return {
    width,
    height,
    planar,
    displayArea,
    ...size,
    rotation: hints.rotation ?? 0,
    mirrored: hints.mirrored ?? false,
    projection: hints.projection,
    contentLight: hints.contentLight,
    masteringDisplay: hints.masteringDisplay,
    bitDepth,
    chromaBitDepth: bitDepth,
    chromaFormat,
    colour,
  };
}

/** The planes of a `planar` frame, laid out as the back ends store theirs. */
export async function planesOf(frame: VideoFrame, look: NativeLook): Promise<StoredPlanes> {
  const { width, height, bitDepth, chromaFormat } = look;
  const paired = frame.format === 'NV12';
  const buffer = new ArrayBuffer(frame.allocationSize());
  const layout = await frame.copyTo(buffer);
  const values = bitDepth > 8 ? new Uint16Array(buffer) : new Uint8Array(buffer);
  const rowOf = (plane: number, y: number): number =>
    (layout[plane].offset + y * layout[plane].stride) / values.BYTES_PER_ELEMENT;
  const chromaWidth = chromaFormat === '4:4:4' ? width : Math.ceil(width / 2);
  const chromaHeight = chromaFormat === '4:2:0' ? Math.ceil(height / 2) : height;
  const [stride, chromaStride] = [width, 2 * chromaWidth].map((count) => Math.ceil(count / STRIDE_UNIT) * STRIDE_UNIT);

  const luma = new Uint16Array(stride * height);
  for (let y = 0; y < height; y++) luma.set(values.subarray(rowOf(0, y), rowOf(0, y) + width), y * stride);
  const chroma = new Uint16Array(chromaStride * chromaHeight);
  for (let y = 0; y < chromaHeight; y++) {
    const cb = rowOf(1, y);
    if (paired) chroma.set(values.subarray(cb, cb + 2 * chromaWidth), y * chromaStride);
    else {
      const cr = rowOf(2, y);
      for (let x = 0, to = y * chromaStride; x < chromaWidth; x++) {
        chroma[to++] = values[cb + x];
        chroma[to++] = values[cr + x];
      }
    }
  }
  return { luma, chroma, stride, chromaStride };
}
