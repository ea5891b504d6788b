// Checks a WebCodecs `VideoDecoderConfig`, and turns it into what the decoder needs.
import { reasonOf } from '../base/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../base/limits.js';
import { parseCodecString, trackConfig } from '../bitstream/configuration.js';
import type { TrackConfig } from '../bitstream/packet.js';
import { PROFILES } from '../bitstream/profiles.js';
import { otherCodecMessage } from '../container/codec-names.js';
import type { TrackHints } from '../decoder/presentation.js';
import { colourOfSpace } from '../metadata/colour.js';

export function bytesOfSource(source: AllowSharedBufferSource): Uint8Array {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (typeof source?.byteLength !== 'number') throw new TypeError('expected an ArrayBuffer or a view of one');
  return new Uint8Array(source);
}

/** Throws a `TypeError` where WebCodecs does, and returns a copy that shares nothing with `config`. */
export function cloneConfig(config: VideoDecoderConfig): VideoDecoderConfig {
  if (typeof config?.codec !== 'string' || !config.codec.trim())
    throw new TypeError("the configuration needs a codec string, such as 'hvc1.1.6.L93.B0'");
  for (const [a, b] of [
    ['codedWidth', 'codedHeight'],
    ['displayAspectWidth', 'displayAspectHeight'],
  ] as const) {
    const given = config[a] !== undefined || config[b] !== undefined;
    if (given && !(Number(config[a]) > 0 && Number(config[b]) > 0))
      throw new TypeError(`give both ${a} and ${b} as positive numbers, or neither`);
  }
  const { description, colorSpace } = config;
  // A frame's `VideoColorSpace` may be given, whose members are getters that a spread would miss.
  const colour =
    colorSpace instanceof Object && 'toJSON' in colorSpace ? (colorSpace as VideoColorSpace).toJSON() : colorSpace;
  return {
    ...config,
    ...(description !== undefined && { description: new Uint8Array(bytesOfSource(description)) }),
    ...(colour && { colorSpace: { ...colour } }),
  };
}

/** What the decoder needs of a configuration, or why it cannot decode that. */
export function readConfig(
  config: VideoDecoderConfig,
  limits: Limits = DEFAULT_LIMITS,
): { track: TrackConfig; hints: TrackHints } | string {
  const { codec, description, codedWidth = 0, codedHeight = 0, displayAspectWidth, displayAspectHeight } = config;
  const parsed = parseCodecString(codec);
  if (!parsed && /^(vvc1|vvi1|hvc1|hev1)/.test(codec))
    return `"${codec}" is not a whole codec string, such as "hvc1.1.6.L93.B0"`;
  if (!parsed) return otherCodecMessage(codec);
  if (!(parsed.profile in PROFILES[parsed.codec]))
    return `profile ${parsed.profile} of ${parsed.codec.toUpperCase()} is not supported`;
  if (codedWidth * codedHeight > limits.maxLumaSamples || Math.max(codedWidth, codedHeight) > limits.maxSide) {
    return `pictures of ${codedWidth}×${codedHeight} are over the limits`;
  }
  const { rotation = 0, flip = false } = config as { rotation?: number; flip?: boolean };
  const hints: TrackHints = {
    rotation: (90 * (Math.round(rotation / 90) & 3)) as TrackHints['rotation'],
    mirrored: Boolean(flip),
    overrides: {
      colour: colourOfSpace(config.colorSpace ?? {}),
      displayAspect: displayAspectWidth && displayAspectHeight ? [displayAspectWidth, displayAspectHeight] : undefined,
    },
  };
  try {
    return {
      track: trackConfig(parsed.codec, description?.byteLength ? bytesOfSource(description) : undefined),
      hints,
    };
  } catch (error) {
    return reasonOf(error);
  }
}
