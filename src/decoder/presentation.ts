// Describes each frame: when and how to show it, from its headers, its SEI messages and its container.
import type { CodecName } from '../bitstream/nal.js';
import type { PictureStart } from '../codecs/common/sink.js';
import type { Colour, Ratio } from '../codecs/common/usability.js';
import { colourOf } from '../metadata/colour.js';
import type { FrameDescription } from '../metadata/description.js';
import { type ContainerCrop, displayAreaOf, displaySizeOf } from '../metadata/display-area.js';
import type { Projection } from '../metadata/projection.js';
import { type PictureMetadata, SeiState } from '../metadata/sei-state.js';
import type { Picture, Summary } from './picture.js';

/** What a container says about showing a track. */
export interface TrackHints extends ContainerCrop {
  /** Where it is given, a track with no packets is reported as such, and not as an empty input. */
  codec?: CodecName | undefined;
  rotation?: 0 | 90 | 180 | 270;
  mirrored?: boolean;
  sampleAspectRatio?: Ratio | undefined;
  colour?: Partial<Colour>;
  projection?: Projection | undefined;
  layeredStereo?: boolean | undefined;
  /** For two views whose stream does not tell their eyes. */
  baseEye?: 'left' | 'right' | undefined;
  /** @internal What a WebCodecs configuration says, which wins over the stream. The aspect is the whole picture's. */
  overrides?: { colour: Partial<Colour>; displayAspect: Ratio | undefined };
}

const CHROMA_FORMATS = ['4:0:0', '4:2:0', '4:2:2', '4:4:4'] as const;
const DEFAULT_FRAME_RATE: Ratio = [25, 1];

/** It must be given the pictures in output order, since SEI messages persist and a byte stream's times add up. */
export class Presentation {
  private readonly layers = new Map<number, SeiState>();
  /** For a byte stream, which has no times: the picture before, and its time before rounding. */
  private previous: { order: number; layerId: number; time: number; duration: number } | undefined;

  constructor(private readonly hints: TrackHints) {}

  describe(picture: Picture, { codec, sei, inheritedSei }: Summary): FrameDescription {
    const { kind, layerId } = picture.start;
    const state = this.layers.get(layerId) ?? new SeiState();
    this.layers.set(layerId, state);
    const said = state.next(
      codec,
      [...inheritedSei, ...sei].filter(({ suffix }) => !suffix),
      kind === 'idr' || kind === 'bla',
    );
    return {
      ...describePicture(picture.start, said, this.hints),
      ...this.timesOf(picture),
      codec,
      sei,
      damaged: picture.health.damaged,
    };
  }

  private timesOf({ origin, start }: Picture): Pick<FrameDescription, 'timestamp' | 'duration'> {
    const { previous } = this;
    const { order, layerId, usability } = start;
    const [pictures, seconds] = usability.frameRate ?? DEFAULT_FRAME_RATE;
    const duration = (1e6 * seconds) / pictures;
    if (origin.timestamp !== undefined) {
      // A programme stream may stamp only some pictures, and the others are counted on from those.
      this.previous = { order, layerId, time: origin.timestamp, duration };
      return { timestamp: origin.timestamp, duration: origin.duration ?? null };
    }
    let time = 0;
    if (previous) {
      // The layers of an access unit share a time. Where temporal layers are dropped, the missing pictures keep their
      // time, on the assumption that the order count rises by one for each picture.
      const steps =
        layerId > previous.layerId && order === previous.order
          ? 0
          : origin.thinned
            ? Math.max(1, order - previous.order)
            : 1;
      time = previous.time + steps * previous.duration;
    }
    this.previous = { order, layerId, time, duration };
    return { timestamp: Math.round(time), duration: Math.round(time + duration) - Math.round(time) };
  }
}

/** A container may know of two eyes where the SEI messages speak only of the projection. */
function stereoOf({ stereo }: Projection, { projection }: TrackHints): Pick<Projection, 'stereo'> {
  return { stereo: stereo === 'mono' ? (projection?.stereo ?? stereo) : stereo };
}

/** Of two views that neither the stream nor the container tells apart, the base view is taken as the left. */
function eyeOf({ view, layerId }: PictureStart, { baseEye }: TrackHints): FrameDescription['eye'] {
  return view?.eye ?? (view?.ofTwo ? (layerId > 0 === (baseEye === 'right') ? 'left' : 'right') : undefined);
}

/** All of a frame's description that follows from its headers, its SEI messages and its container. */
export function describePicture(
  start: PictureStart,
  said: PictureMetadata,
  hints: TrackHints,
): Omit<FrameDescription, 'timestamp' | 'duration' | 'codec' | 'sei' | 'damaged'> {
  const { format, crop, usability, order, kind, layerId, temporalId } = start;
  const displayArea = displayAreaOf(crop, hints);
  const shown = displayArea ?? crop;
  const frameHeight = shown.height * (usability.fieldSequence ? 2 : 1);
  const aspect = hints.overrides?.displayAspect;
  const sampleAspectRatio: Ratio | undefined = aspect
    ? [aspect[0] * frameHeight, aspect[1] * shown.width]
    : (hints.sampleAspectRatio ?? usability.sampleAspectRatio);
  const stretch = sampleAspectRatio ? sampleAspectRatio[0] / sampleAspectRatio[1] : 1;
  return {
    width: crop.width,
    height: crop.height,
    codedWidth: format.width,
    codedHeight: format.height,
    displayArea,
    ...displaySizeOf(shown.width, frameHeight, stretch),
    sampleAspectRatio,
    frameRate: usability.frameRate,
    bitDepth: format.bitDepth,
    chromaBitDepth: format.chromaBitDepth,
    chromaFormat: CHROMA_FORMATS[format.chromaFormat],
    colour: { ...colourOf(usability.colour, hints.colour, said.preferredTransfer), ...hints.overrides?.colour },
    masteringDisplay: said.masteringDisplay,
    contentLight: said.contentLight,
    rotation: hints.rotation ?? 0,
    mirrored: hints.mirrored ?? false,
    projection:
      said.projection && said.projection.type !== 'flat'
        ? { ...said.projection, ...stereoOf(said.projection, hints) }
        : (hints.projection ?? said.projection),
    field: usability.fieldSequence ? (said.field ?? 'unknown') : undefined,
    kind,
    order,
    layerId,
    eye: eyeOf(start, hints),
    temporalId,
  };
}
