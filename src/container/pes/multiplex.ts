// Defines what transport streams and programme streams have in common (ISO/IEC 13818-1): programmes of elementary
// streams, whose bytes come in the payloads of PES packets.

import type { NalCodec } from '../../bitstream/any-codec.js';
import type { CodecName } from '../../bitstream/nal.js';

export type AudioCodec = 'adts' | 'latm' | 'mpeg' | 'ac3' | 'dts' | 'opus' | 'alaw' | 'ulaw';

interface Identity {
  /** The PID, or in a programme stream the stream_id. */
  id: number;
  /** The name by which people know the codec. */
  name: string;
  scrambled?: boolean;
  /** The map lists it, but none of it came while the file was being opened. */
  silent?: boolean;
}

export interface VideoStream extends Identity {
  kind: 'video';
  codec: CodecName | undefined;
  /** It is H.264, which a browser may decode. */
  avc?: boolean;
  /** The body of the DOVI video stream descriptor, which starts as the configuration record of MP4 does. */
  dolbyVision?: Uint8Array;
}

export interface AudioStream extends Identity {
  kind: 'audio';
  codec: AudioCodec | undefined;
  language?: string;
  /** channel_config_code of the Opus audio descriptor. */
  opusChannels?: number;
}

export type ElementaryStream = VideoStream | AudioStream;

/** The codec of a video stream whose pictures are read. `browserCodecs` is that of the context. */
export function videoCodecOf(stream: ElementaryStream, browserCodecs = false): NalCodec | undefined {
  if (stream.kind !== 'video') return undefined;
  return browserCodecs && stream.avc ? 'avc' : stream.codec;
}

/** The time stamps of a PES packet, in ticks of 90 kHz. They have 33 bits, and wrap. */
export interface Stamp {
  pts: number;
  dts: number | undefined;
  /** The container says that the clock may have started again. */
  flagged: boolean;
}

/** How sure it is that data is missing. Where the container cannot tell, the time stamps decide. */
export const enum Evidence {
  Certain,
  /** It is missing unless the clock goes back here, as it does where two recordings are joined. */
  UnlessRestarted,
  /** It is missing only if the clock skips a picture here. */
  IfTimeSkips,
}

export interface Gap {
  evidence: Evidence;
  message: string;
  position: number;
  /** The bytes before it may be wrong, but those after it may still continue them. */
  suspect?: boolean;
  /** Nothing shows a loss, so it is a warning and no damage. */
  harmless?: boolean;
}

/** A gap that only warns. The bytes around it belong together. */
export function remark(message: string, position: number): Gap {
  return { evidence: Evidence.Certain, message, position, suspect: true, harmless: true };
}

/** Padding fills up a sector of a disc at most. A longer blank end may be room that a recorder never came to fill. */
const SECTOR_BYTES = 2048;

/** What to say of the `count` blank bytes from `position` to the end of a file. `cuts`: they start within the data. */
export function blankEnd(position: number, count: number, cuts: boolean): Gap | undefined {
  const blank = `the file is blank from about byte ${position} to its end`;
  if (cuts) return { evidence: Evidence.Certain, message: `the recording breaks off: ${blank}`, position };
  if (count <= SECTOR_BYTES) return undefined;
  return remark(`${blank}: that is padding, or else the rest of the recording was never written`, position);
}

/** Whether what follows a gap cannot be the rest of the unit or frame before it. */
export const breaks = ({ evidence, suspect }: Gap): boolean => evidence !== Evidence.IfTimeSkips && !suspect;

/** Some bytes of one elementary stream. */
export interface Piece {
  /** Which of the wanted streams it continues. */
  slot: number;
  /** What fills that slot now. A new map may give it another id or codec. */
  stream: ElementaryStream;
  /** Where in the file its PES packet starts. */
  position: number;
  /** It is the first of its PES packet. */
  starts: boolean;
  stamp: Stamp | undefined;
  /** What is missing just before it. */
  gap: Gap | undefined;
  payload: Uint8Array;
}

export interface Multiplex {
  /** The streams of each programme, as its first map has them. */
  readonly programmes: ElementaryStream[][];
  /** Some reading has met a map that moves a stream or changes its codec. */
  changes: boolean;
  /**
   * The pieces of some streams of one programme, a chunk of the file at a time. `from` may be any byte, and `to` ends
   * the reading without ending the file.
   */
  pieces(wanted: ElementaryStream[], from: number, to?: number): AsyncGenerator<Piece[]>;
}

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A piece that only tells of a gap. */
export function gapPiece(slot: number, stream: ElementaryStream, gap: Gap): Piece {
  return { slot, stream, position: gap.position, starts: false, stamp: undefined, gap, payload: NO_BYTES };
}
