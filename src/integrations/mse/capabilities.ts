// Answers `mediaCapabilities.decodingInfo` for the codecs that Shadec adds.
import type { MediaSourceOptions } from './options.js';
import { native } from './patching.js';
import { substitutionFor } from './types.js';

function isSmooth(_video: VideoConfiguration, _options: MediaSourceOptions): boolean {
  return false;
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
  if (!substitution || video.hasAlphaChannel) return own;
  // The browser still has to decode the sound.
  const { audio } = configuration;
  if (audio && !(await native(capabilities).call('decodingInfo', { type, audio })).supported) return own;
  return Object.assign(own, { supported: true, smooth: await isSmooth(video, options), powerEfficient: false });
}
