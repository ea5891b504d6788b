// Answers `canPlayType`: whether a container and its codecs can be played, by Shadec or by the browser's decoder.

const OWN_VIDEO = /^(hvc1|hev1|dvh1|dvhe|vvc1|vvi1)(\.|$)/;
const H264 = /^avc[13](\.|$)/;
const BROWSER_VIDEO = /^(avc[13]|av01|vp0?[89])(\.|$)/;
/** What is heard or shown wherever the picture is. Other sound depends on the browser and on optional packages. */
const SURE_COMPANIONS = /^(mp4a|mp3|opus|vorbis|flac|wvtt)(\.|$)/i;

/** Each container, and which of the browser's codecs are read from it. */
const CONTAINERS: [type: RegExp, browserVideo: RegExp][] = [
  [/^video\/(mp4|x-m4v|quicktime|(x-)?matroska|webm|h26[56])$/, BROWSER_VIDEO],
  [/^(application|audio)\/(vnd\.apple\.|x-)?mpegurl$/, BROWSER_VIDEO],
  [/^video\/(mp2[tp]|h264)$/, H264],
];

/** A codec that each of these types is sure to have or likely to, since they never hold VVC or HEVC. */
const IMPLIED: Record<string, string | undefined> = { 'video/webm': 'vp9', 'video/h264': 'avc1.42E01E' };

/** WebCodecs answers only later, so a `<video>`, which has the same decoders, is asked in its place. */
function browserDecodes(codec: string): CanPlayTypeResult {
  if (typeof VideoDecoder === 'undefined') return '';
  const container = /^vp[89]/.test(codec) ? 'webm' : 'mp4';
  return document.createElement('video').canPlayType(`video/${container}; codecs="${codec}"`);
}

export function canPlayType(type: string): CanPlayTypeResult {
  const name = `${type}`.split(';', 1)[0].trim().toLowerCase();
  const [, browserVideo] = CONTAINERS.find(([pattern]) => pattern.test(name)) ?? [];
  if (!browserVideo) return '';
  const listed = /;\s*codecs\s*=\s*["']?([^"';]*)/i.exec(type)?.[1] ?? '';
  const codecs = listed.split(',').flatMap((codec) => codec.trim() || []);
  if (!codecs.length) return IMPLIED[name] && !browserDecodes(IMPLIED[name]) ? '' : 'maybe';
  const ofVideo = (codec: string): CanPlayTypeResult =>
    OWN_VIDEO.test(codec) ? 'probably' : browserVideo.test(codec) ? browserDecodes(codec) : '';
  if (!codecs.some(ofVideo)) return '';
  return codecs.every((codec) => ofVideo(codec) === 'probably' || SURE_COMPANIONS.test(codec)) ? 'probably' : 'maybe';
}
