// Watches the first PES packets of a file's streams, to learn which streams are there and, where no map says so, what
// they hold.

import { concatenate } from '../../bitstream/annex-b.js';
import { codecOfSps } from '../../bitstream/nal.js';
import { audioCodecOf } from './audio/codecs.js';
import { hasPrefixAt, isAudioId, isVideoId } from './header.js';
import { NO_BYTES } from './multiplex.js';
import { CONTENT, type Content } from './stream-types.js';

/** Start codes that only the older codecs use. In a NAL unit header, their top bit would be forbidden_zero_bit. */
const enum StartCode {
  Mpeg4Sequence = 0xb0,
  Mpeg2Sequence = 0xb3,
  Mpeg4Picture = 0xb6,
}

/** The header of H.264's SPS without nal_ref_idc, and the values of profile_idc that may follow it. */
const AVC_SPS = 7;
const AVC_NAL_REF_IDC = 0x60;
const AVC_PROFILES = [44, 66, 77, 88, 100, 110, 122, 244];

const PREFIX_BYTES = 3;
/** A start code and the two bytes that tell the codec. */
const SIGNATURE_BYTES = PREFIX_BYTES + 2;
/** Enough for several frames of any audio codec. */
const AUDIO_SAMPLE_BYTES = 16 << 10;

function videoContentOf(data: Uint8Array): Content | undefined {
  for (let one = data.indexOf(1); one >= 0 && one + 2 < data.length; one = data.indexOf(1, one + 1)) {
    if (!hasPrefixAt(data, one - 2)) continue;
    const unit = data.subarray(one + 1);
    const codec = codecOfSps(unit);
    // A slice of MPEG-2 can look like the SPS of one of VVC's higher layers.
    if (codec === 'hevc' || (codec && unit[0] === 0)) return CONTENT[codec];
    if ((unit[0] & ~AVC_NAL_REF_IDC) === AVC_SPS && AVC_PROFILES.includes(unit[1])) return CONTENT.avc;
    if (unit[0] === StartCode.Mpeg2Sequence) return CONTENT.mpeg2;
    if (unit[0] === StartCode.Mpeg4Sequence || unit[0] === StartCode.Mpeg4Picture) return CONTENT.mpeg4;
  }
  return undefined;
}

/** What has been seen of one stream. */
export class Sighting {
  /** How many PES packets have started. */
  packets = 0;
  /** How many different time stamps they had, and the last. */
  stamps = 0;
  lastPts: number | undefined;
  scrambled = false;
  streamId = 0;
  content: Content | undefined;
  /** Its first bytes were a start code, as those of video are. */
  private framed = false;
  private sample = NO_BYTES;
  private tail = NO_BYTES;

  get mayBeVideo(): boolean {
    return isVideoId(this.streamId) || this.framed;
  }

  /** `streamId` is given where a PES packet starts. */
  add(payload: Uint8Array, streamId: number | undefined): void {
    if (streamId !== undefined) {
      this.packets++;
      this.streamId = streamId;
      this.framed ||= !isAudioId(streamId) && (hasPrefixAt(payload, 0) || (!payload[0] && hasPrefixAt(payload, 1)));
    }
    if (this.content || !this.packets) return;
    // A transport packet may end before the stream_id, and then the stream may be of either kind.
    if (this.mayBeVideo || !this.streamId) {
      const data = concatenate([this.tail, payload]);
      this.content = videoContentOf(data);
      this.tail = data.slice(1 - SIGNATURE_BYTES);
    }
    if (!this.mayBeVideo && this.sample.length < AUDIO_SAMPLE_BYTES) {
      this.sample = concatenate([this.sample, payload]);
      if (streamId !== undefined || this.sample.length >= AUDIO_SAMPLE_BYTES) this.settle();
    }
  }

  /** Looks for audio in what has come so far. */
  settle(): Content | undefined {
    const codec = this.content || this.mayBeVideo ? undefined : audioCodecOf(this.sample);
    if (codec) this.content = CONTENT[codec];
    return this.content;
  }
}

/** The streams that have been seen, by id. */
export class Census extends Map<number, Sighting> {
  /** The most time stamps that any stream has had, which measures how long the census has gone on. */
  longest = 0;

  of(id: number): Sighting {
    const sighting = this.get(id) ?? new Sighting();
    this.set(id, sighting);
    return sighting;
  }

  add(id: number, payload: Uint8Array, streamId: number | undefined, pts?: number): void {
    const sighting = this.of(id);
    sighting.add(payload, streamId);
    if (pts === undefined || pts === sighting.lastPts) return;
    sighting.lastPts = pts;
    this.longest = Math.max(this.longest, ++sighting.stamps);
  }
}
