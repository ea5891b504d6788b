// Describes what is known of a decoded picture besides its samples. Drawing needs it, and a frame carries it.

import type { CodecName, PictureKind } from '../bitstream/nal.js';
import type { FrameSei } from '../bitstream/sei.js';
import type { Colour, Ratio } from '../codecs/common/usability.js';
import type { Crop } from '../work/picture-work.js';
import type { ContentLight, MasteringDisplay } from './light.js';
import type { Projection } from './projection.js';

/** All that a frame says about itself. It is plain data, and stays readable after `close`. */
export interface FrameDescription {
  readonly codec: CodecName;
  /** In microseconds. A raw stream is timed by its frame rate, or else at 25 frames a second. */
  readonly timestamp: number;
  readonly duration: number | null;
  /** The size after cropping, in samples. */
  readonly width: number;
  readonly height: number;
  readonly codedWidth: number;
  readonly codedHeight: number;
  /** Where it lies in the whole picture, if the decoder's `region` has cropped it. */
  readonly region?: Crop | undefined;
  /** If the decoder's `region` is a list, only the samples in these disjoint rectangles are exact. */
  readonly valid?: Crop[] | undefined;
  /** The part of `width` × `height` to show, if the container crops the picture further. */
  readonly displayArea?: Crop | undefined;
  /** The size of what is shown, in square pixels, before rotation. A field has the height of its frame. */
  readonly displayWidth: number;
  readonly displayHeight: number;
  readonly sampleAspectRatio: Ratio | undefined;
  /** As the stream declares it. */
  readonly frameRate: Ratio | undefined;
  readonly bitDepth: number;
  readonly chromaBitDepth: number;
  readonly chromaFormat: '4:0:0' | '4:2:0' | '4:2:2' | '4:4:4';
  readonly colour: Colour;
  readonly masteringDisplay: MasteringDisplay | undefined;
  readonly contentLight: ContentLight | undefined;
  /** Clockwise degrees by which the container turns the picture; after that it may exchange left and right. */
  readonly rotation: 0 | 90 | 180 | 270;
  readonly mirrored: boolean;
  readonly projection: Projection | undefined;
  /** Which field it is, if the stream codes fields. */
  readonly field: 'top' | 'bottom' | 'unknown' | undefined;
  readonly sei: FrameSei[];
  readonly kind: PictureKind;
  /** The picture order count. */
  readonly order: number;
  readonly layerId: number;
  /** Which eye it is for, if each eye has a layer of its own. */
  readonly eye?: 'left' | 'right' | undefined;
  readonly temporalId: number;
  /** Some of it was concealed, or it predicts from such a picture. */
  readonly damaged: boolean;
}
