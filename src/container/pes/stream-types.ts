// Names the codec of an elementary stream from its stream_type (ISO/IEC 13818-1, table 2-34).

import type { AudioCodec, AudioStream, VideoStream } from './multiplex.js';

/** What a stream holds. */
export type Content = Omit<VideoStream, 'id'> | Omit<AudioStream, 'id'>;

/** Values from 0x80 up are private, and these are the ones in common use. */
export const enum StreamType {
  Mpeg1Video = 0x01,
  Mpeg2Video = 0x02,
  Mpeg1Audio = 0x03,
  Mpeg2Audio = 0x04,
  /** A descriptor may say what it holds. DVB sends AC-3 this way. */
  PrivateData = 0x06,
  Aac = 0x0f,
  Mpeg4Video = 0x10,
  AacLatm = 0x11,
  Avc = 0x1b,
  Jpeg2000 = 0x21,
  Hevc = 0x24,
  MpegHAudio = 0x2d,
  JpegXs = 0x32,
  Vvc = 0x33,
  Evc = 0x35,
  Avs = 0x42,
  FirstPrivate = 0x80,
  Ac3 = 0x81,
  BluRayDts = 0x82,
  BluRayTrueHd = 0x83,
  BluRayEac3 = 0x84,
  BluRayDtsHd = 0x85,
  /** Outside Blu-ray, it is the cue messages of SCTE 35. */
  BluRayDtsHdMaster = 0x86,
  Eac3 = 0x87,
  Dts = 0x8a,
  /** Cameras use these five, from GB/T 28181. */
  G711Alaw = 0x90,
  G711Ulaw = 0x91,
  G7221 = 0x92,
  G7231 = 0x93,
  G729 = 0x99,
  Dirac = 0xd1,
  Avs2 = 0xd2,
  Avs3 = 0xd4,
  /** HLS's SAMPLE-AES. */
  EncryptedAvc = 0xdb,
  Vc1 = 0xea,
}

export const otherVideo = (name: string): Content => ({ kind: 'video', codec: undefined, name });
export const otherAudio = (name: string): Content => ({ kind: 'audio', codec: undefined, name });
const audio = (codec: AudioCodec, name: string): Content => ({ kind: 'audio', codec, name });

export const CONTENT = {
  hevc: { kind: 'video', codec: 'hevc', name: 'HEVC' },
  vvc: { kind: 'video', codec: 'vvc', name: 'VVC' },
  avc: { kind: 'video', codec: undefined, avc: true, name: 'AVC (H.264)' },
  mpeg2: otherVideo('MPEG-2'),
  mpeg4: otherVideo('MPEG-4'),
  vc1: otherVideo('VC-1'),
  adts: audio('adts', 'AAC'),
  latm: audio('latm', 'AAC'),
  mpeg: audio('mpeg', 'MPEG audio'),
  /** Each frame says whether it is AC-3 or E-AC-3. */
  ac3: audio('ac3', 'AC-3'),
  dts: audio('dts', 'DTS'),
  opus: audio('opus', 'Opus'),
} satisfies Record<string, Content>;

type Types = Partial<Record<number, Content>>;

export const STREAM_TYPES: Types = {
  [StreamType.Mpeg1Video]: otherVideo('MPEG-1'),
  [StreamType.Mpeg2Video]: CONTENT.mpeg2,
  [StreamType.Mpeg4Video]: CONTENT.mpeg4,
  [StreamType.Avc]: CONTENT.avc,
  [StreamType.EncryptedAvc]: { ...CONTENT.avc, scrambled: true },
  [StreamType.Hevc]: CONTENT.hevc,
  [StreamType.Vvc]: CONTENT.vvc,
  [StreamType.Vc1]: CONTENT.vc1,
  [StreamType.Jpeg2000]: otherVideo('JPEG 2000'),
  [StreamType.JpegXs]: otherVideo('JPEG XS'),
  [StreamType.Evc]: otherVideo('EVC'),
  [StreamType.Avs]: otherVideo('AVS'),
  [StreamType.Avs2]: otherVideo('AVS2'),
  [StreamType.Avs3]: otherVideo('AVS3'),
  [StreamType.Dirac]: otherVideo('Dirac'),
  [StreamType.Mpeg1Audio]: CONTENT.mpeg,
  [StreamType.Mpeg2Audio]: CONTENT.mpeg,
  [StreamType.Aac]: CONTENT.adts,
  [StreamType.AacLatm]: CONTENT.latm,
  [StreamType.Ac3]: CONTENT.ac3,
  [StreamType.Eac3]: CONTENT.ac3,
  [StreamType.Dts]: CONTENT.dts,
  [StreamType.MpegHAudio]: otherAudio('MPEG-H'),
};

export const BLU_RAY_TYPES: Types = {
  [StreamType.FirstPrivate]: otherAudio('LPCM'),
  [StreamType.BluRayDts]: CONTENT.dts,
  [StreamType.BluRayTrueHd]: otherAudio('TrueHD'),
  [StreamType.BluRayEac3]: CONTENT.ac3,
  [StreamType.BluRayDtsHd]: CONTENT.dts,
  [StreamType.BluRayDtsHdMaster]: CONTENT.dts,
};

/** They hold only for a stream whose stream_id is that of audio. */
export const CAMERA_TYPES: Types = {
  [StreamType.G711Alaw]: audio('alaw', 'G.711'),
  [StreamType.G711Ulaw]: audio('ulaw', 'G.711'),
  [StreamType.G7221]: otherAudio('G.722.1'),
  [StreamType.G7231]: otherAudio('G.723.1'),
  [StreamType.G729]: otherAudio('G.729'),
};
