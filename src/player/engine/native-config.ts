// Tells the browser's decoder what a stream is, from the stream itself, and says why a browser cannot play it.
import { DecodeError } from '../../base/errors.js';
import { rbspOf } from '../../bitstream/annex-b.js';
import { type AnyCodec, type Coded, describeUnit, hasUnits } from '../../bitstream/any-codec.js';
import { avcCodecString, avcPayload } from '../../bitstream/avc.js';
import { hevcCodecString } from '../../bitstream/configuration.js';
import { readVp9KeyFrame } from '../../bitstream/key-frames.js';
import { avcUsability } from '../../codecs/common/avc-usability.js';
import type { Colour, Usability } from '../../codecs/common/usability.js';
import { parseSps } from '../../codecs/hevc/headers/sps.js';
import type { AnyTrack } from '../../container/any-media.js';
import { vp9CodecString } from '../../container/browser-codecs.js';
import { codecName } from '../../container/codec-names.js';
import { nativeColorSpace } from '../../present/native-frame.js';

/** As Shadec assumes of a stream that gives no frame rate. */
const DEFAULT_FRAME_DURATION = 40_000;

/** What stands for a codec string that names no profile: the profile that every decoder of the codec has. */
const USUAL_STRINGS: Record<string, string | undefined> = {
  avc1: 'avc1.42001e',
  avc3: 'avc1.42001e',
  vp9: 'vp09.00.10.08',
};

/** The configuration by what the container says. */
export function configOfTrack({ codecString = '', width, height }: AnyTrack): VideoDecoderConfig {
  const codec = (USUAL_STRINGS[codecString] ?? codecString)
    // These sample entries say that the parameter sets come in the stream, which is how they are fed.
    .replace(/^hvc1/, 'hev1')
    .replace(/^vvc1/, 'vvi1')
    // Old playlists give H.264's profile and level in decimal.
    .replace(/^avc1\.(\d+)\.(\d+)$/, (_, profile, level) => `avc1.${((profile << 16) | level).toString(16)}`);
  return { codec, ...(width && height && { codedWidth: width, codedHeight: height }) };
}

function lastSps(codec: AnyCodec, parameterSets: Uint8Array[]): Uint8Array | undefined {
  return parameterSets.findLast((bytes) => {
    const info = hasUnits(codec) ? describeUnit(codec, bytes) : undefined;
    return info?.role === 'sps' && info.layerId === 0;
  });
}

/** The configuration for decoding from this packet on, given all the parameter sets that go with it. */
export function configAt({ config, data }: Coded, parameterSets: Uint8Array[], track: AnyTrack): VideoDecoderConfig {
  const sps = lastSps(config.codec, parameterSets);
  const vp9 = config.codec === 'vp9' ? readVp9KeyFrame(data) : undefined;
  let codecString = config.codecString ?? track.codecString;
  if (vp9) codecString = vp9CodecString(vp9.profile, vp9.bitDepth);
  else if (config.codec === 'avc') codecString = avcCodecString(parameterSets);
  else if (config.codec === 'hevc' && sps) codecString = hevcCodecString(sps);
  const colorSpace = nativeColorSpace(streamColourOf(config.codec, parameterSets), track);
  return { ...configOfTrack({ ...track, codecString }), ...(colorSpace && { colorSpace }) };
}

function usabilityOf(codec: AnyCodec, parameterSets: Uint8Array[]): Partial<Usability> {
  const sps = codec === 'avc' || codec === 'hevc' ? lastSps(codec, parameterSets) : undefined;
  if (!sps) return {};
  try {
    return codec === 'avc' ? avcUsability(avcPayload(sps)) : parseSps(rbspOf(sps)).vui.usability;
  } catch {
    // Cameras often cut the end of an SPS short, which decoders forgive.
    return {};
  }
}

/** What these parameter sets say of colour, for the codecs whose parameter sets are read here. */
export function streamColourOf(codec: AnyCodec, parameterSets: Uint8Array[]): Colour | undefined {
  return usabilityOf(codec, parameterSets).colour;
}

/** How long a picture of a stream with no timestamps lasts, in microseconds, if these parameter sets tell it. */
export function frameDurationOf(codec: AnyCodec, parameterSets: Uint8Array[]): number {
  const rate = usabilityOf(codec, parameterSets).frameRate;
  return rate ? (1e6 * rate[1]) / rate[0] : DEFAULT_FRAME_DURATION;
}

/** The error for a codec that Shadec leaves to the browser, where that does not take it. */
export function noDecoderFor(codec: string): DecodeError {
  const lack =
    typeof VideoDecoder !== 'undefined'
      ? `this browser has no decoder for ${codec}`
      : isSecureContext
        ? 'this browser has no WebCodecs: play it with a <video> element'
        : 'that needs WebCodecs, which only a secure context has: serve the page over HTTPS or from localhost';
  return new DecodeError(
    'unsupported',
    `the video codec is ${codecName(codec)}, which the browser must decode, but ${lack}`,
  );
}
