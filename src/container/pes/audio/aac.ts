// Reads AAC in its two framings: ADTS, and LATM within LOAS (ISO/IEC 14496-3, 1.A.2 and 1.7).

import { invalid, unsupported } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { uint16At } from '../header.js';
import type { AudioFrame, Framing } from './frame.js';

/** By samplingFrequencyIndex, and by channelConfiguration. */
const SAMPLE_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
const CHANNELS = [0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8, 24, 8];
const EXPLICIT_RATE = 15;
const FRAME_SAMPLES = 1024;
const SHORT_FRAME_SAMPLES = 960;

const enum ObjectType {
  Main = 1,
  LongTermPrediction = 4,
  Sbr = 5,
  ParametricStereo = 29,
}

/** id_syn_ele of a program_config_element. */
const ID_PCE = 5;

/** The first 16 bits of an ADTS frame, without ID and protection_absent. */
const ADTS_SYNC = 0xfff0;
const ADTS_SYNC_MASK = 0xfff6;
const ADTS_HEADER_BYTES = 7;
/** The 11 bits that open a LOAS frame, before the 13 of audioMuxLengthBytes. */
const LOAS_SYNC = 0x2b7;
const LOAS_HEADER_BYTES = 3;
/** A byte of MuxSlotLengthBytes that has this value is followed by another. */
const MORE_LENGTH = 255;

/** 4.4.1.1: reads program_config_element(), and counts its channels. It is aligned to bytes from `origin`. */
function readProgramConfig(r: BitReader, origin: number): number {
  r.skip(10, 'element_instance_tag, object_type and sampling_frequency_index');
  let elements = 0;
  for (const place of ['front', 'side', 'back']) elements += r.u(4, `num_${place}_channel_elements`);
  const lfe = r.u(2, 'num_lfe_channel_elements');
  const data = r.u(3, 'num_assoc_data_elements');
  const coupling = r.u(4, 'num_valid_cc_elements');
  for (const bits of [4, 4, 3]) if (r.flag('mixdown_present')) r.skip(bits, 'the mixdown');
  let channels = lfe;
  for (let i = 0; i < elements; i++) {
    channels += r.flag('element_is_cpe') ? 2 : 1;
    r.skip(4, 'element_tag_select');
  }
  r.skip(4 * (lfe + data) + 5 * coupling, 'element_tag_select');
  r.skip((origin - r.position) & 7, 'byte_alignment');
  r.skip(8 * r.u(8, 'comment_field_bytes'), 'comment_field_data');
  return channels;
}

/** The packets keep their headers, which is how WebCodecs takes AAC that has no description. */
export class AdtsFraming implements Framing {
  /** Only some frames may have the element that counts the channels. */
  private channels = 2;

  sizeAt(data: Uint8Array, at: number): number {
    if ((uint16At(data, at) & ADTS_SYNC_MASK) !== ADTS_SYNC || !SAMPLE_RATES[(data[at + 2] >> 2) & 15]) return 0;
    // aac_frame_length
    const size = ((data[at + 3] & 3) << 11) | (uint16At(data, at + 4) >> 5);
    return size > ADTS_HEADER_BYTES ? size : 0;
  }

  unpack(data: Uint8Array): AudioFrame[] {
    const r = new BitReader(data);
    r.skip(15, 'syncword, ID and layer');
    const hasCrc = !r.flag('protection_absent');
    const objectType = r.u(2, 'profile_ObjectType') + 1;
    const sampleRate = SAMPLE_RATES[r.u(4, 'sampling_frequency_index')];
    r.skip(1, 'private_bit');
    const channels = CHANNELS[r.u(3, 'channel_configuration')];
    r.skip(28, 'the copyright bits, aac_frame_length and adts_buffer_fullness');
    const blocks = r.u(2, 'number_of_raw_data_blocks_in_frame') + 1;
    if (hasCrc) r.skip(16 * blocks, 'raw_data_block_position and crc_check');
    if (channels) this.channels = channels;
    else if (r.u(3, 'id_syn_ele') === ID_PCE) this.channels = readProgramConfig(r, 0);
    const config = { codec: `mp4a.40.${objectType}`, sampleRate, numberOfChannels: this.channels };
    return [{ data, seconds: (blocks * FRAME_SAMPLES) / sampleRate, config }];
  }
}

/** What StreamMuxConfig() says. */
export interface MuxConfig {
  config: AudioDecoderConfig;
  seconds: number;
  subFrames: number;
}

/** The next `bits` bits, moved to the start of a byte and filled up with zeros. */
function readBytes(r: BitReader, data: Uint8Array, bits: number): Uint8Array {
  const [start, shift] = [r.position >> 3, r.position & 7];
  r.skip(bits, 'an AAC payload');
  const bytes = new Uint8Array(Math.ceil(bits / 8));
  for (let i = 0; i < bytes.length; i++) bytes[i] = uint16At(data, start + i) >> (8 - shift);
  bytes[bytes.length - 1] &= 0xff << (-bits & 7);
  return bytes;
}

function readRate(r: BitReader): number {
  const index = r.u(4, 'samplingFrequencyIndex');
  const rate = index === EXPLICIT_RATE ? r.u(24, 'samplingFrequency') : SAMPLE_RATES[index];
  return rate || invalid('the sampling frequency of AAC is reserved');
}

/** LatmGetValue() */
const readValue = (r: BitReader): number => r.u(8 * (r.u(2, 'bytesForValue') + 1), 'valueTmp');

/** 1.6.2.1: AudioSpecificConfig(). `bits` is its length, where that is given. */
function readAudioConfig(r: BitReader, data: Uint8Array, bits: number | undefined): Omit<MuxConfig, 'subFrames'> {
  const start = r.position;
  const objectType = r.u(5, 'audioObjectType');
  const coreRate = readRate(r);
  let channels = CHANNELS[r.u(4, 'channelConfiguration')];
  const extended = objectType === ObjectType.Sbr || objectType === ObjectType.ParametricStereo;
  const sampleRate = extended ? readRate(r) : coreRate;
  const core = extended ? r.u(5, 'audioObjectType') : objectType;
  if (core < ObjectType.Main || core > ObjectType.LongTermPrediction) unsupported(`the AAC object type ${core}`);
  const samples = r.flag('frameLengthFlag') ? SHORT_FRAME_SAMPLES : FRAME_SAMPLES;
  if (r.flag('dependsOnCoreCoder')) r.skip(14, 'coreCoderDelay');
  const hasExtension = r.flag('extensionFlag');
  channels ||= readProgramConfig(r, start);
  if (hasExtension) r.skip(1, 'extensionFlag3');
  const length = bits ?? r.position - start;
  r.position = start;
  const description = readBytes(r, data, length);
  const numberOfChannels = objectType === ObjectType.ParametricStereo ? 2 : channels;
  const config = { codec: `mp4a.40.${objectType}`, sampleRate, numberOfChannels, description };
  return { config, seconds: samples / coreRate };
}

/** 1.7.3.1: StreamMuxConfig(), for one programme of one layer, as broadcasts have it. */
function readMuxConfig(r: BitReader, data: Uint8Array): MuxConfig {
  const sized = r.flag('audioMuxVersion');
  if (sized && r.flag('audioMuxVersionA')) unsupported('this version of LATM');
  // taraBufferFullness
  if (sized) readValue(r);
  r.skip(1, 'allStreamsSameTimeFraming');
  const subFrames = r.u(6, 'numSubFrames') + 1;
  if (r.u(7, 'numProgram and numLayer')) unsupported('LATM with several programmes or layers');
  const audio = readAudioConfig(r, data, sized ? readValue(r) : undefined);
  if (r.u(3, 'frameLengthType')) unsupported('LATM with frames of a fixed length');
  r.skip(8, 'latmBufferFullness');
  if (r.flag('otherDataPresent')) {
    if (sized) readValue(r);
    else for (let more = true; more; r.skip(8, 'otherDataLenTmp')) more = r.flag('otherDataLenEsc');
  }
  if (r.flag('crcCheckPresent')) r.skip(8, 'crcCheckSum');
  return { ...audio, subFrames };
}

/** The packets are bare AAC frames, and the configuration has the AudioSpecificConfig as its description. */
export class LatmFraming implements Framing {
  private mux: MuxConfig | undefined;

  /** `shared.first` serves a reading until it meets a configuration, since a stream need not repeat that. */
  constructor(private readonly shared: { first?: MuxConfig }) {}

  sizeAt(data: Uint8Array, at: number): number {
    return uint16At(data, at) >> 5 === LOAS_SYNC ? LOAS_HEADER_BYTES + (uint16At(data, at + 1) & 0x1fff) : 0;
  }

  unpack(frame: Uint8Array): AudioFrame[] {
    const data = frame.subarray(LOAS_HEADER_BYTES);
    const r = new BitReader(data);
    if (!r.flag('useSameStreamMux')) this.mux = readMuxConfig(r, data);
    this.shared.first ??= this.mux;
    const mux = this.mux ?? this.shared.first;
    if (!mux) return [];
    return Array.from({ length: mux.subFrames }, () => {
      let size = 0;
      for (let part = MORE_LENGTH; part === MORE_LENGTH; size += part) part = r.u(8, 'MuxSlotLengthBytes');
      return { data: readBytes(r, data, 8 * size), seconds: mux.seconds, config: mux.config };
    });
  }
}
