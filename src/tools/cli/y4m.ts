// Writes the headers of YUV4MPEG2, and refuses the frames that the format cannot describe.
import type { Ratio } from '../../codecs/common/usability.js';
import type { Frame } from '../../decoder/frame.js';
import { Failure } from './failure.js';

type Format = Pick<
  Frame,
  'width' | 'height' | 'bitDepth' | 'chromaBitDepth' | 'chromaFormat' | 'colour' | 'frameRate' | 'sampleAspectRatio'
> &
  Partial<Pick<Frame, 'duration'>>;

/** By Chroma420SampleLocType. Y4M names no other siting, and these only at 8 bits. */
const SITINGS = ['mpeg2', 'jpeg', 'paldv'];

function hasTwoDepths({ chromaFormat, bitDepth, chromaBitDepth }: Format): boolean {
  return chromaFormat !== '4:0:0' && bitDepth !== chromaBitDepth;
}

export function describeFormat(format: Format): string {
  const { width, height, chromaFormat, bitDepth, chromaBitDepth } = format;
  const depth = hasTwoDepths(format) ? `${bitDepth}-bit luma with ${chromaBitDepth}-bit chroma` : `${bitDepth}-bit`;
  return `${width}x${height} ${chromaFormat} ${depth}`;
}

function colourSpace({ chromaFormat, bitDepth, colour }: Format): string {
  if (chromaFormat === '4:0:0') return bitDepth > 8 ? `mono${bitDepth}` : 'mono';
  const name = chromaFormat.replaceAll(':', '');
  if (bitDepth > 8) return `${name}p${bitDepth}`;
  return chromaFormat === '4:2:0' ? name + (SITINGS[colour.chromaLocation] ?? SITINGS[0]) : name;
}

function ratio([numerator, denominator]: [number, number]): string {
  let [divisor, rest] = [numerator, denominator];
  while (rest) [divisor, rest] = [rest, divisor % rest];
  return `${numerator / (divisor || 1)}:${denominator / (divisor || 1)}`;
}

/** The rate that a frame's duration suggests. That is rounded to microseconds, so the usual rates are tried first. */
function rateOf(duration: number): Ratio {
  const rate = 1e6 / duration;
  const usual: Ratio[] = [
    [Math.round(rate), 1],
    [1000 * Math.round(1.001 * rate), 1001],
  ];
  return (
    usual.find(([frames, seconds]) => Math.abs((1e6 * seconds) / frames - duration) <= 1) ?? [1e6, Math.round(duration)]
  );
}

/** Gives the text that precedes each frame's samples in a YUV4MPEG2 file. */
export class Y4mHeaders {
  private format: string | undefined;
  private frames = 0;

  next(frame: Format): string {
    const format = describeFormat(frame);
    if (hasTwoDepths(frame))
      throw new Failure(`frame ${this.frames} is ${format}, which Y4M cannot hold: write a .yuv file`);
    this.format ??= format;
    if (format !== this.format) {
      throw new Failure(
        `frame ${this.frames} changes from ${this.format} to ${format}, which Y4M cannot hold: write a .yuv file`,
      );
    }
    if (this.frames++) return 'FRAME\n';
    // Y4M needs a frame rate, and writes an unknown aspect ratio as 0:0.
    const { frameRate = frame.duration ? rateOf(frame.duration) : [25, 1], sampleAspectRatio = [0, 0], colour } = frame;
    const size = `W${frame.width} H${frame.height}`;
    // Readers assume limited range, so only full range is declared. Y4M's interlaced modes mean two fields woven into a
    // frame, so even a stream of single fields is declared progressive (`Ip`).
    const space = colourSpace(frame) + (colour.fullRange ? ' XCOLORRANGE=FULL' : '');
    return `YUV4MPEG2 ${size} F${ratio(frameRate)} Ip A${ratio(sampleAspectRatio)} C${space}\nFRAME\n`;
  }
}
