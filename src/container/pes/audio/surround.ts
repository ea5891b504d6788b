// Reads the frame headers of AC-3 and E-AC-3 (ATSC A/52, 5.3 and E.1.2), and of the core of DTS (ETSI TS 102 114, 5.3).

import { invalid } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { uint16At } from '../header.js';
import type { AudioFrame, Framing } from './frame.js';

const AC3_SYNC = 0x0b77;
/** The highest bsid of each syntax. */
const LAST_AC3_BSID = 10;
const LAST_EAC3_BSID = 16;
/** By fscod. Its last value means that E-AC-3 has half of one of these. */
const SAMPLE_RATES = [48000, 44100, 32000];
/** By half of frmsizecod, by acmod, and by numblkscod. */
const KILOBITS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
const BLOCKS = [1, 2, 3, 6];
const BLOCK_SAMPLES = 256;
const FRAME_SAMPLES = 6 * BLOCK_SAMPLES;
/** strmtyp of a frame that adds channels to the one before it. */
const DEPENDENT = 1;
const SMALLEST_FRAME = 8;

const enum Acmod {
  Mono = 1,
  Stereo = 2,
  HasCentre = 1,
  HasSurround = 4,
}

const bsidAt = (data: Uint8Array, at: number): number => data[at + 5] >> 3;

function unpackAc3(data: Uint8Array): AudioFrame {
  const r = new BitReader(data.subarray(4));
  const sampleRate = SAMPLE_RATES[r.u(2, 'fscod')];
  r.skip(14, 'frmsizecod, bsid and bsmod');
  const acmod = r.u(3, 'acmod');
  if (acmod & Acmod.HasCentre && acmod !== Acmod.Mono) r.skip(2, 'cmixlev');
  if (acmod & Acmod.HasSurround) r.skip(2, 'surmixlev');
  if (acmod === Acmod.Stereo) r.skip(2, 'dsurmod');
  const numberOfChannels = CHANNELS[acmod] + r.u(1, 'lfeon');
  return { data, seconds: FRAME_SAMPLES / sampleRate, config: { codec: 'ac-3', sampleRate, numberOfChannels } };
}

function unpackEac3(data: Uint8Array): AudioFrame {
  const r = new BitReader(data.subarray(4));
  const full = SAMPLE_RATES[r.u(2, 'fscod')];
  const code = r.u(2, 'fscod2 or numblkscod');
  const sampleRate = full ?? (SAMPLE_RATES[code] / 2 || invalid('the sampling rate of E-AC-3 is reserved'));
  const samples = full ? BLOCKS[code] * BLOCK_SAMPLES : FRAME_SAMPLES;
  const numberOfChannels = CHANNELS[r.u(3, 'acmod')] + r.u(1, 'lfeon');
  return { data, seconds: samples / sampleRate, config: { codec: 'ec-3', sampleRate, numberOfChannels } };
}

export const AC3_FRAMING: Framing = {
  sizeAt(data, at) {
    const bsid = bsidAt(data, at);
    if (uint16At(data, at) !== AC3_SYNC || bsid > LAST_EAC3_BSID) return 0;
    if (bsid > LAST_AC3_BSID) {
      // frmsiz counts words of 16 bits, less one.
      const size = 2 * ((uint16At(data, at + 2) & 0x7ff) + 1);
      return size < SMALLEST_FRAME ? 0 : size;
    }
    const sampleRate = SAMPLE_RATES[data[at + 4] >> 6];
    const frmsizecod = data[at + 4] & 0x3f;
    const words = (KILOBITS[frmsizecod >> 1] * 1000 * FRAME_SAMPLES) / (16 * sampleRate);
    // Where the bit rate gives no whole count of words, the odd code rounds it up.
    return 2 * (frmsizecod & 1 ? Math.ceil(words) : Math.floor(words)) || 0;
  },
  continuesAt(data, at) {
    const [strmtyp, substreamid] = [data[at + 2] >> 6, (data[at + 2] >> 3) & 7];
    return bsidAt(data, at) > LAST_AC3_BSID && (strmtyp === DEPENDENT || substreamid > 0);
  },
  unpack: (data) => [bsidAt(data, 0) > LAST_AC3_BSID ? unpackEac3(data) : unpackAc3(data)],
};

const DTS_SYNC = [0x7ffe, 0x8001];
const SMALLEST_DTS_FRAME = 96;
const DTS_BLOCK_SAMPLES = 32;
/** By SFREQ, and by AMODE. */
const DTS_SAMPLE_RATES = [0, 8000, 16000, 32000, 0, 0, 11025, 22050, 44100, 0, 0, 12000, 24000, 48000];
const DTS_CHANNELS = [1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 6, 6, 7, 8, 8];

export const DTS_FRAMING: Framing = {
  sizeAt(data, at) {
    if (uint16At(data, at) !== DTS_SYNC[0] || uint16At(data, at + 2) !== DTS_SYNC[1]) return 0;
    // FSIZE
    const size = (((data[at + 5] & 3) << 12) | (uint16At(data, at + 6) >> 4)) + 1;
    return size < SMALLEST_DTS_FRAME ? 0 : size;
  },
  unpack(data) {
    const r = new BitReader(data);
    r.skip(39, 'SYNC, FTYPE, SHORT and CPF');
    const samples = DTS_BLOCK_SAMPLES * (r.u(7, 'NBLKS') + 1);
    r.skip(14, 'FSIZE');
    const channels = DTS_CHANNELS[r.u(6, 'AMODE')] ?? 2;
    const sampleRate = DTS_SAMPLE_RATES[r.u(4, 'SFREQ')] || invalid('the sampling rate of DTS is reserved');
    r.skip(15, 'RATE and the flags after it');
    const numberOfChannels = channels + Math.sign(r.u(2, 'LFF'));
    return [{ data, seconds: samples / sampleRate, config: { codec: 'dtsc', sampleRate, numberOfChannels } }];
  },
};
