// Reads from a Matroska file's list of tracks what mediabunny does not tell: each track's number, VVC's configuration,
// encryption, cropping, Dolby Vision, the projection, and sound that is described as in a WAVE file.

import type { CodedConfig } from '../../bitstream/any-codec.js';
import { codecOfEntry } from '../../bitstream/configuration.js';
import type { CodecName } from '../../bitstream/nal.js';
import type { Projection, Stereo } from '../../metadata/projection.js';
import { browserCodecOf, readBrowserRecord } from '../browser-codecs.js';
import { colourOfVideo } from '../browser-colour.js';
import { textAt } from '../mp4/boxes.js';
import { checkCount, MAX_TRACKS } from '../samples.js';
import { sphericalProjection, withStereo } from '../spherical.js';
import { DOLBY_VISION_RECORDS, dolbyVisionWarning, readRecord, type TrackDetails } from '../track-details.js';
import { viewsOf } from '../views.js';
import { find, findAll, floatOf, Id, integerOf } from './elements.js';
import { waveConfigOf } from './wave-format.js';

export const enum TrackType {
  Video = 1,
  Audio = 2,
}

/** The ContentCompAlgo of header stripping, and the ContentEncodingScope of blocks. */
const HEADER_STRIPPING = 3;
const SCOPE_BLOCKS = 1;
/** The DisplayUnit that says nothing of the shape. */
const UNKNOWN_UNIT = 4;

/** A track that comes from AVI has a BITMAPINFOHEADER before its configuration, with the codec's code in it. */
const FROM_AVI = 'V_MS/VFW/FOURCC';
const enum BitmapInfo {
  Compression = 16,
  Bytes = 40,
}

const enum StereoMode {
  SideBySideLeftFirst = 1,
  TopBottomRightFirst = 2,
  TopBottomLeftFirst = 3,
  SideBySideRightFirst = 11,
}

const enum ProjectionType {
  Equirectangular = 1,
  CubeMap = 2,
  Mesh = 3,
}

const CODECS: Record<string, CodecName | undefined> = { 'V_MPEGH/ISO/HEVC': 'hevc', 'V_MPEGI/ISO/VVC': 'vvc' };
const STEREO_MODES: Record<number, [stereo: Stereo, rightEyeFirst: boolean] | undefined> = {
  [StereoMode.SideBySideLeftFirst]: ['side-by-side', false],
  [StereoMode.TopBottomRightFirst]: ['top-bottom', true],
  [StereoMode.TopBottomLeftFirst]: ['top-bottom', false],
  [StereoMode.SideBySideRightFirst]: ['side-by-side', true],
};
/** The MP4 box whose content ProjectionPrivate holds. */
const PROJECTION_BOXES: Record<number, string | undefined> = {
  [ProjectionType.Equirectangular]: 'equi',
  [ProjectionType.CubeMap]: 'cbmp',
  [ProjectionType.Mesh]: 'mshp',
};

export interface Track {
  number: number;
  /** It is 0 for a track that is disabled or has no codec. */
  type: number;
  /** The content of its TrackEntry. */
  entry: Uint8Array;
  /** Its blocks are neither encrypted nor compressed, beyond the loss of `stripped` from the start of each frame. */
  readable: boolean;
  stripped: Uint8Array | undefined;
  /** In microseconds. The duration of a frame is 0 if it is not stated. */
  frameDuration: number;
  delay: number;
  details: TrackDetails;
  config: CodedConfig | undefined;
  /** The configuration of sound that mediabunny does not know. */
  soundConfig: AudioDecoderConfig | undefined;
}

function projectionOf(video: Uint8Array | undefined): Projection | undefined {
  const element = find(video, Id.Projection);
  const type = PROJECTION_BOXES[integerOf(find(element, Id.ProjectionType))];
  const [yaw, pitch, roll] = [Id.ProjectionPoseYaw, Id.ProjectionPosePitch, Id.ProjectionPoseRoll].map((id) =>
    floatOf(find(element, id)),
  );
  const data = find(element, Id.ProjectionPrivate) ?? new Uint8Array(0);
  const [stereo, rightEyeFirst] = STEREO_MODES[integerOf(find(video, Id.StereoMode))] ?? [];
  return withStereo(type ? sphericalProjection(type, data, { yaw, pitch, roll }) : undefined, stereo, rightEyeFirst);
}

/** The display size is that of what is left after cropping, so the crop changes the sample aspect ratio too. */
function croppingOf(video: Uint8Array | undefined): TrackDetails {
  const field = (id: Id): number => integerOf(find(video, id));
  const [left, top, wholeWidth, wholeHeight] = [Id.PixelCropLeft, Id.PixelCropTop, Id.PixelWidth, Id.PixelHeight].map(
    field,
  );
  const width = wholeWidth - left - field(Id.PixelCropRight);
  const height = wholeHeight - top - field(Id.PixelCropBottom);
  if (width <= 0 || height <= 0 || (width === wholeWidth && height === wholeHeight)) return {};
  const [shownWidth, shownHeight] = [field(Id.DisplayWidth) || width, field(Id.DisplayHeight) || height];
  const [across, down] = [shownWidth * height, shownHeight * width];
  // Tools that add a crop to a finished file leave the display size of the whole picture.
  const square = across === down || (shownWidth === wholeWidth && shownHeight === wholeHeight);
  let divisor = across;
  for (let rest = down; rest; ) [divisor, rest] = [rest, divisor % rest];
  return {
    displayArea: { left, top, width, height },
    sampleAspectRatio:
      square || field(Id.DisplayUnit) === UNKNOWN_UNIT ? undefined : [across / divisor, down / divisor],
  };
}

function dolbyVisionOf(entry: Uint8Array): Uint8Array | undefined {
  for (const mapping of findAll(entry, Id.BlockAdditionMapping)) {
    const type = find(mapping, Id.BlockAddIDType)?.subarray(-4);
    if (type && DOLBY_VISION_RECORDS.includes(textAt(type, 0))) return find(mapping, Id.BlockAddIDExtraData);
  }
  return undefined;
}

function codecOf(
  id: string,
  data: Uint8Array | undefined,
): { name: string; codec?: CodecName | undefined; record?: Uint8Array | undefined } {
  if (id !== FROM_AVI || !data)
    return { name: id, codec: Object.hasOwn(CODECS, id) ? CODECS[id] : undefined, record: data };
  const name = textAt(data, BitmapInfo.Compression);
  const codec = /^(hevc|[hx]265)$/i.test(name) ? 'hevc' : codecOfEntry(name.toLowerCase());
  return { name, codec, record: data.subarray(BitmapInfo.Bytes) };
}

function readVideo(entry: Uint8Array, id: string): Pick<Track, 'details' | 'config'> {
  const video = find(entry, Id.Video);
  const { name, codec, record } = codecOf(id, find(entry, Id.CodecPrivate));
  const details = { codec, codecString: name, projection: projectionOf(video), ...croppingOf(video) };
  if (!codec) {
    const other = browserCodecOf(name);
    // What Matroska keeps of VP9 is not the record of MP4, and the key frames tell the same.
    const forBrowser = other && readBrowserRecord(other, other === 'vp9' ? undefined : record);
    return { details: { ...details, forBrowser, colour: colourOfVideo(video) }, config: forBrowser?.config };
  }
  const { config, codecSuffix, warning } = readRecord(codec, record);
  const codecString = (codec === 'hevc' ? 'hev1' : 'vvi1') + codecSuffix;
  return {
    details: {
      ...details,
      ...viewsOf(config),
      codecString,
      warnings: [warning, dolbyVisionWarning(dolbyVisionOf(entry))],
    },
    config,
  };
}

function readTrack(entry: Uint8Array): Track {
  const id = new TextDecoder().decode(find(entry, Id.CodecID)).split('\0')[0];
  const enabled = find(entry, Id.FlagEnabled);
  const type = id && (!enabled || integerOf(enabled)) ? integerOf(find(entry, Id.TrackType)) : 0;
  const [encoding, another] = findAll(find(entry, Id.ContentEncodings), Id.ContentEncoding);
  const encrypted = [encoding, another].some((element) => find(element, Id.ContentEncryption));
  const strips =
    integerOf(find(encoding, Id.ContentCompression, Id.ContentCompAlgo)) === HEADER_STRIPPING &&
    (integerOf(find(encoding, Id.ContentEncodingScope)) || SCOPE_BLOCKS) === SCOPE_BLOCKS;
  const { details = {}, config } = type === TrackType.Video ? readVideo(entry, id) : {};
  return {
    number: integerOf(find(entry, Id.TrackNumber)),
    type,
    entry,
    readable: !encoding || (strips && !another && !encrypted),
    stripped: find(encoding, Id.ContentCompression, Id.ContentCompSettings),
    frameDuration: integerOf(find(entry, Id.DefaultDuration)) / 1000,
    delay: integerOf(find(entry, Id.CodecDelay)) / 1000,
    details: { ...details, encrypted },
    config,
    soundConfig: waveConfigOf(entry, id),
  };
}

/** The tracks by their numbers, in the order of the file. Of two with one number, the first counts. */
export function readTracks(list: Uint8Array): Map<number, Track> {
  const tracks = new Map<number, Track>();
  let count = 0;
  for (const entry of findAll(list, Id.TrackEntry)) {
    checkCount(++count, MAX_TRACKS, 'tracks');
    const track = readTrack(entry);
    if (!tracks.has(track.number)) tracks.set(track.number, track);
  }
  return tracks;
}
