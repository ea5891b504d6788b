// Answers `mediaCapabilities.decodingInfo` for the codecs that Shadec adds.
import { DEFAULT_LIMITS } from '../../base/limits.js';
import type { CodecName } from '../../bitstream/nal.js';
import type { MediaSourceOptions } from './options.js';
import { native } from './patching.js';
import { substitutionFor } from './types.js';

/**
 * The luma samples a second that count as smooth. Those of the CPU back end are the lowest cold ones in
 * docs/performance.tsv. That of a GPU is 1080p at 60 Hz, which the front end reaches there on two cores.
 */
const CPU_RATES: Record<CodecName, number> = { vvc: 67e6, hevc: 73e6 };
const GPU_RATE = 1920 * 1088 * 60;

async function hasGpu({ backend, powerPreference = 'high-performance' }: MediaSourceOptions): Promise<boolean> {
  const adapter = backend === 'cpu' ? undefined : await navigator.gpu?.requestAdapter({ powerPreference });
  return !!adapter && !adapter.info?.isFallbackAdapter;
}

async function isSmooth(
  codec: CodecName,
  { width, height, framerate }: VideoConfiguration,
  options: MediaSourceOptions,
): Promise<boolean> {
  const rate = width * height * framerate;
  return rate <= CPU_RATES[codec] || (rate <= GPU_RATE && (await hasGpu(options)));
}

function isOverLimits({ width, height }: VideoConfiguration, options: MediaSourceOptions): boolean {
  const { maxLumaSamples, maxSide } = { ...DEFAULT_LIMITS, ...options.limits };
  return width * height > maxLumaSamples || Math.max(width, height) > maxSide;
}

export async function decodingInfo(
  capabilities: MediaCapabilities,
  configuration: MediaDecodingConfiguration,
  options: MediaSourceOptions | undefined,
): Promise<MediaCapabilitiesDecodingInfo> {
  const own = await native(capabilities).call('decodingInfo', configuration);
  const { type, video, keySystemConfiguration } = configuration;
  // A plain file never passes through Shadec, and neither can what a content decryption module has decrypted.
  if (!options || own.supported || type !== 'media-source' || !video || keySystemConfiguration) return own;
  const substitution = substitutionFor(video.contentType);
  if (!substitution || video.hasAlphaChannel || isOverLimits(video, options)) return own;
  // The browser still has to decode the sound.
  const { audio } = configuration;
  if (audio && !(await native(capabilities).call('decodingInfo', { type, audio })).supported) return own;
  const smooth = await isSmooth(substitution.real, video, options);
  return Object.assign(own, { supported: true, smooth, powerEfficient: false });
}
