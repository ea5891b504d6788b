// Decides which MIME types Shadec takes over, and what the browser is asked for in their place.
import { codecOfEntry, parseCodecString } from '../../bitstream/configuration.js';
import type { CodecName } from '../../bitstream/nal.js';
import { PROFILES } from '../../bitstream/profiles.js';
import { sourceClasses } from './elements.js';
import { native } from './patching.js';
import type { PlaceholderCodec } from './placeholder/codec.js';
import { h264Placeholder } from './placeholder/h264.js';
import { vp9Placeholder } from './placeholder/vp9.js';

export interface Substitution {
  /** The type with the placeholder's codec for VVC or HEVC. */
  type: string;
  codec: PlaceholderCodec;
  real: CodecName;
}

const MP4_TYPE = /^\s*video\/mp4\s*(?:;.*?)?;\s*codecs\s*=\s*["']?([^"';]*)/i;
/** Some manifests name only the sample entry. */
const BARE_CODEC = /^(hvc1|hev1|vvc1|vvi1)$/;

let placeholders: PlaceholderCodec[] | undefined;

function browserTakes(type: string): boolean {
  return native(sourceClasses()[0]).call('isTypeSupported', type);
}

function isDecodable(codec: string): boolean {
  const parsed = parseCodecString(codec);
  return parsed ? parsed.profile in PROFILES[parsed.codec] : BARE_CODEC.test(codec);
}

/** There is none for a type that the browser takes itself, or that it would not take even with Shadec. */
export function substitutionFor(type: string): Substitution | undefined {
  const codecs = MP4_TYPE.exec(type)?.[1].split(',') ?? [];
  const own = codecs.map((codec) => codec.trim()).filter(codecOfEntry);
  if (own.length !== 1 || !isDecodable(own[0]) || browserTakes(type)) return undefined;
  const real = codecOfEntry(own[0]) as CodecName;
  placeholders ??= [h264Placeholder(), vp9Placeholder()];
  return placeholders
    .map((codec) => ({ codec, real, type: `video/mp4; codecs="${codecs.join().replace(own[0], codec.codecString)}"` }))
    .find(({ type }) => browserTakes(type));
}
