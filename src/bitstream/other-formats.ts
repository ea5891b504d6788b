// Knows the formats that Shadec does not read by their first bytes, and refuses each by its name, with what to do.

import { DecodeError } from '../base/errors.js';

/** So many bytes tell every format here. */
export const SIGNATURE_BYTES = 1024;

const REMUX = 'if its video is HEVC or VVC, copy that into MP4 with "ffmpeg -i IN -c copy OUT.mp4"';
const TRANSCODE =
  'Shadec decodes only VVC (H.266) and HEVC (H.265), so use another decoder, or convert it with ' +
  '"ffmpeg -i IN -c:v libx265 OUT.mp4"';
const GIVE_VIDEO = 'give an MP4, Matroska, MPEG-TS, MPEG-PS, HLS or Annex B source';

type Refusal = (name: string) => DecodeError;

function saying(advice: string): Refusal {
  return (name) => new DecodeError('unsupported', `the input is ${name}: ${advice}`);
}

function notVideo(advice = GIVE_VIDEO): Refusal {
  return (name) => new DecodeError('unknown-format', `the input is ${name}, not video: ${advice}`);
}

const container = saying(`Shadec does not read that container; ${REMUX}`);
const codec = saying(TRANSCODE);
const manifest = saying('give the HLS playlist of the same stream, or the MP4 file of one of its renditions');
const audio = saying(`it has no video; ${GIVE_VIDEO}`);
const other = notVideo();
const archive = notVideo('unpack it first');

/** A byte order mark, and what may stand before an XML document's first element. */
const XML_PROLOGUE = /^(?:\xef\xbb\xbf)?\s*(?:(?:<\?[^>]*>|<!--(?:(?!-->).)*-->)\s*)*/s;

/** These are matched against the first element. */
const DOCUMENTS: [RegExp, string, Refusal][] = [
  [/^<(\w+:)?MPD\b/, 'a DASH manifest', manifest],
  [/^<SmoothStreamingMedia\b/, 'a Smooth Streaming manifest', manifest],
  [/^<(!doctype html|html|head|body)\b/i, 'a web page', saying('give the address of the video file itself')],
];

/**
 * Patterns in which each byte is one character. A byte stream may begin with any junk, so only signatures that chance
 * is unlikely to give are here. Those that are start codes have the forbidden_zero_bit set.
 */
const SIGNATURES: [signature: string, name: string, refusal: Refusal][] = [
  ['FLV\x01', 'an FLV (Flash Video) file', container],
  ['RIFF....AVI ', 'an AVI file', container],
  ['OggS', 'an Ogg file', container],
  ['\x30\x26\xb2\x75\x8e\x66', 'a Windows Media (ASF) file', container],
  ['\x06\x0e\\+\x34\x02\x05', 'an MXF file', container],
  ['\\.RMF', 'a RealMedia file', container],
  ['nut/multimedia', 'a NUT file', container],
  ['DKIF....AV01', 'AV1 video in an IVF file', codec],
  ['DKIF....VP80', 'VP8 video in an IVF file', codec],
  ['DKIF....VP90', 'VP9 video in an IVF file', codec],
  ['DKIF', 'an IVF file', container],
  ['\x12\0\x0a.\0\0', 'raw AV1 video', codec],
  ['\0{2,3}\x01\xb3', 'raw MPEG-1 or MPEG-2 video', codec],
  ['\0{2,3}\x01\xb0.\0\0\x01\xb5', 'raw MPEG-4 Part 2 (DivX, Xvid) video', codec],
  ['\0{2,3}\x01\xb0', 'raw AVS video', codec],
  ['BBCD', 'raw Dirac (VC-2) video', codec],
  ['\x1f\x07\0[\x3f\xbf]', 'raw DV video', codec],
  ['YUV4MPEG2', 'a Y4M file', saying('it is decoded already, so there is nothing to do')],
  ['.{0,3}#\0E\0X\0T\0M\0', 'a playlist in UTF-16', saying('save it as UTF-8, as HLS requires')],
  ['RIFF....WAVE', 'a WAV audio file', audio],
  ['FORM....AIF[FC]', 'an AIFF audio file', audio],
  ['fLaC', 'a FLAC audio file', audio],
  ['ID3[\x02-\x04]\0', 'an MP3 or AAC audio file', audio],
  ['\xff\xd8\xff[\xc0-\xfe]', 'a JPEG image', other],
  ['\x89PNG', 'a PNG image', other],
  ['GIF8[79]a', 'a GIF image', other],
  ['RIFF....WEBP', 'a WebP image', other],
  ['II\\*\0|MM\0\\*', 'a TIFF image', other],
  ['BM....\0\0\0\0', 'a BMP image', other],
  ['\0\0\0\x0cJXL ', 'a JPEG XL image', other],
  ['\0\0\0\x0cjP  ', 'a JPEG 2000 image', other],
  ['%PDF-', 'a PDF document', other],
  ['\x7fELF|\xcf\xfa\xed\xfe|MZ\x90\0|\0asm', 'a program', other],
  ['SQLite format', 'a database', other],
  ['PK\x03\x04|PK\x05\x06', 'a ZIP archive', archive],
  ['\x1f\x8b\x08[\0-\x1f]', 'a gzip archive', archive],
  ['BZh[1-9]1AY', 'a bzip2 archive', archive],
  ['\xfd7zXZ', 'an xz archive', archive],
  ['\\(\xb5/\xfd', 'a Zstandard archive', archive],
  ['7z\xbc\xaf', 'a 7-Zip archive', archive],
  ['Rar!\x1a', 'a RAR archive', archive],
  ['.{257}ustar', 'a tar archive', archive],
];

/** Junk may look like these, so they name only an input in which no stream was found. */
const LIKENESSES: typeof SIGNATURES = [
  ['[\t\n\r -~\x80-\xff]+$', 'text', other],
  ['\xff[\xf0\xf1\xf8\xf9]', 'an AAC audio file', audio],
  ['\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd]', 'an MP3 or MP2 audio file', audio],
  ['\x0b\x77', 'an AC-3 audio file', audio],
  ['\0\0[\x80-\x83]', 'raw H.263 video', codec],
  ['\0\0\x01\x0f', 'raw VC-1 video', codec],
  ['\x12\0\x0a', 'raw AV1 video', codec],
];

/** The first bytes, each as one character. */
export function textOf(head: Uint8Array): string {
  return String.fromCharCode(...head.subarray(0, SIGNATURE_BYTES));
}

function match(table: typeof SIGNATURES, text: string): DecodeError | undefined {
  const [, name = '', refusal] = table.find(([signature]) => new RegExp(`^(?:${signature})`, 's').test(text)) ?? [];
  return refusal?.(name);
}

/** Throws if an input that starts like this is surely of another format. */
export function refuseOtherFormats(head: Uint8Array): void {
  const text = textOf(head);
  const element = text.replace(XML_PROLOGUE, '');
  const [, name = '', refusal] = DOCUMENTS.find(([pattern]) => pattern.test(element)) ?? [];
  const error = refusal?.(name) ?? match(SIGNATURES, text);
  if (error) throw error;
}

/** The error for an input that starts like this, and in which no stream was found. */
export function unknownFormat(head: Uint8Array): DecodeError {
  if (!head.length) return emptyInput();
  const text = textOf(head);
  const cause = /^\0{2,}[^\0]/.exec(text)?.[0].endsWith('\x01')
    ? 'it has start codes, but no sequence parameter set of VVC or HEVC; if it was cut from a stream, include a key frame'
    : GIVE_VIDEO;
  return (
    match(LIKENESSES, text) ?? new DecodeError('unknown-format', `the input is not video that Shadec knows: ${cause}`)
  );
}

export function emptyInput(): DecodeError {
  return new DecodeError('unknown-format', 'the input is empty: check that it was written or downloaded');
}

/** The one byte of H.264's NAL unit header: nal_ref_idc's bits, and the nal_unit_type of an SPS. */
const AVC_NAL_REF_IDC = 0x60;
const AVC_SPS = 7;

/** H.264's profile_idc. */
const enum AvcProfile {
  Cavlc444Intra = 44,
  Baseline = 66,
  Main = 77,
  Extended = 88,
  High = 100,
  High10 = 110,
  High422 = 122,
  High444Predictive = 244,
}

const AVC_PROFILES = [
  AvcProfile.Cavlc444Intra,
  AvcProfile.Baseline,
  AvcProfile.Main,
  AvcProfile.Extended,
  AvcProfile.High,
  AvcProfile.High10,
  AvcProfile.High422,
  AvcProfile.High444Predictive,
];

export function isAvcSps([header, profile]: Uint8Array): boolean {
  return (header & ~AVC_NAL_REF_IDC) === AVC_SPS && (header & AVC_NAL_REF_IDC) !== 0 && AVC_PROFILES.includes(profile);
}

/** Throws if the NAL unit is an SPS of H.264. */
export function refuseAvc(unit: Uint8Array): void {
  if (isAvcSps(unit)) throw codec('H.264 (AVC) video');
}
