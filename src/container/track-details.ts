// Holds what MP4 and Matroska say alike of a video track, its configuration record and its Dolby Vision profile, and
// makes the track from that and its samples.

import { DecodeError, reasonOf } from '../base/errors.js';
import { hasUnits } from '../bitstream/any-codec.js';
import { type ConfigurationRecord, parseRecord } from '../bitstream/configuration.js';
import { USUAL_LENGTH_SIZE } from '../bitstream/framing.js';
import type { CodecName } from '../bitstream/nal.js';
import type { AnyTrack } from './any-media.js';
import type { BrowserRecord } from './browser-codecs.js';
import { otherCodecMessage } from './codec-names.js';
import { blankDescription, type Context } from './context.js';
import type { VideoDescription } from './media.js';
import { framePackets } from './sample-frames.js';
import { SamplePictures } from './sample-pictures.js';
import type { SampleSource } from './samples.js';

/** What Shadec reads of a video track by itself. */
export interface TrackDetails extends Partial<VideoDescription> {
  /** Only a track in a codec that a browser may decode has it. */
  forBrowser?: BrowserRecord | undefined;
  /** They are given when the track is first read, since they do not concern those who read another. */
  warnings?: (DecodeError | undefined)[];
}

/** The fields of a record up to its first parameter set take this much. One that is shorter has none to lose. */
const EMPTY_RECORD_BYTES: Record<CodecName, number> = { hevc: 23, vvc: 6 };

/** Without a record that can be read, the parameter sets must be in the samples. */
export function readRecord(
  codec: CodecName,
  record: Uint8Array = new Uint8Array(0),
): ConfigurationRecord & { warning?: DecodeError } {
  const none = { config: { codec, lengthSize: USUAL_LENGTH_SIZE, parameterSets: [] }, codecSuffix: '' };
  if (record.every((byte) => byte === 0)) return none;
  try {
    return parseRecord(codec, record);
  } catch (error) {
    if (record.length <= EMPTY_RECORD_BYTES[codec]) return none;
    return { ...none, warning: new DecodeError('invalid-data', reasonOf(error)) };
  }
}

/** The boxes that hold a DOVIDecoderConfigurationRecord. Matroska has the same codes as BlockAddIDType. */
export const DOLBY_VISION_RECORDS = ['dvcC', 'dvvC', 'dvwC'];
/** In that record, dv_profile is the top seven bits of this byte. */
const DV_PROFILE = 2;
/** The profile whose pictures are in Dolby's own IPT colour space, with no base layer that is HDR10, HLG or SDR. */
const DV_PROFILE_IPT = 5;

/** `ownEntry` says that the sample entry is Dolby's own, which stands for that profile if a remuxer dropped the record. */
export function dolbyVisionWarning(record: Uint8Array | undefined, ownEntry = false): DecodeError | undefined {
  if (!(record ? record[DV_PROFILE] >> 1 === DV_PROFILE_IPT : ownEntry)) return undefined;
  return new DecodeError(
    'unsupported',
    'the video is Dolby Vision profile 5: it decodes exactly, but its colours will be wrong when it is shown',
  );
}

export function videoTrackOf(
  { warnings = [], forBrowser, ...details }: TrackDetails,
  source: SampleSource,
  context: Context,
): AnyTrack {
  const pictures = new SamplePictures(source, context);
  const other = context.browserCodecs ? forBrowser : undefined;
  const codec = details.codec ?? other?.config.codec;
  const pending = [...warnings, other?.warning].filter((warning) => warning !== undefined);
  return {
    ...blankDescription(),
    ...details,
    ...(other && { codec, codecString: other.codecString }),
    async *packets(options) {
      if (!codec) throw new DecodeError('unsupported', otherCodecMessage(details.codecString));
      for (const warning of pending.splice(0)) context.warn(warning);
      yield* hasUnits(codec) ? pictures.packets(options) : framePackets(codec, source, options);
    },
  };
}
