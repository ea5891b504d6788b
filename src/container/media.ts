// Defines what every container gives its reader: tracks and their packets. Every time is in microseconds, on one
// timeline for all tracks.

import type { DecodeError } from '../base/errors.js';
import type { CodecName } from '../bitstream/nal.js';
import type { Packet } from '../bitstream/packet.js';
import type { Colour, Ratio } from '../codecs/common/usability.js';
import type { Projection } from '../metadata/projection.js';
import type { Crop } from '../work/picture-work.js';
import type { NetworkOptions } from './network/options.js';

export type Bytes = ArrayBufferLike | ArrayBufferView;

/** A file that can be read at any place. */
export interface RandomAccess {
  size: number;
  /** The bytes from `start` up to `end`, which is at most `size`. */
  read(start: number, end: number): Bytes | Promise<Bytes>;
  /** Called once, when nothing more will be read. */
  close?(): unknown;
  /** For a playlist: what its addresses are relative to, and how to open one that is not HTTP. */
  url?: string;
  open?(url: string): MediaInput | Promise<MediaInput>;
}

/** A string is a URL. Chunks may be cut anywhere. */
export type MediaInput =
  | string
  | URL
  | Request
  | Response
  | Blob
  | Bytes
  | ReadableStream<Bytes>
  | Iterable<Bytes>
  | AsyncIterable<Bytes>
  | RandomAccess;

export interface MediaOptions {
  /** For every request. */
  fetch?: RequestInit;
  /** Retries, the stall timeout, and a hook that changes each request. */
  network?: NetworkOptions;
  /** Closes the media. What is pending rejects with the signal's reason. */
  signal?: AbortSignal;
  /** The most that is held of an input that cannot seek, and the largest packet or header. 256 MiB by default. */
  maxSpoolBytes?: number;
  /** How deep boxes and elements may nest. 32 by default. */
  maxNesting?: number;
  /** Told of damage that reading goes on after, and of what is ignored. */
  onWarning?: (warning: DecodeError) => void;
}

export type MediaFormat = 'mp4' | 'matroska' | 'mpeg-ts' | 'mpeg-ps' | 'hls' | 'annex-b';

export interface TimeRange {
  start: number;
  end: number;
}

export interface ReadOptions {
  /** The time to seek to. An input that cannot seek can only skip forward. */
  start?: number;
}

/** What the container says of a video track, as plain data. A raw stream says nothing. */
export interface VideoDescription {
  /** Undefined for a codec that Shadec does not decode, and for a raw stream, where the decoder finds it. */
  codec: CodecName | undefined;
  /** Such as `hvc1.1.6.L93.B0` or `avc1.64001f`; where that is not known, the container's name for the codec. */
  codecString: string | undefined;
  encrypted: boolean;
  /** Before rotation, and with no regard to the sample aspect ratio. */
  width: number | undefined;
  height: number | undefined;
  /** Clockwise degrees by which to turn the picture. */
  rotation: 0 | 90 | 180 | 270;
  /** After turning it, exchange left and right. */
  mirrored: boolean;
  sampleAspectRatio: Ratio | undefined;
  /** The part of the picture to show, in its samples, if the container crops it. */
  displayArea?: Crop | undefined;
  /** Only the fields that the container specifies. */
  colour: Partial<Colour>;
  projection: Projection | undefined;
  /** Each eye has a layer of its own (MV-HEVC). The option `allLayers` gives the frames of both. */
  layeredStereo?: boolean;
  /** In such a track, the eye of the base layer, which is all that a decoder gives by default. */
  baseEye?: 'left' | 'right';
  /** Pictures that end before `start`, or start at `end` or later, are decoded but not shown. `end` may be Infinity. */
  presented: TimeRange;
  /** The peak bits a second of an HLS rendition. */
  bandwidth: number | undefined;
  /** The VIDEO-RANGE of an HLS rendition that gives one: `SDR`, `HLG` or `PQ`. */
  videoRange?: string;
}

export interface VideoTrack extends VideoDescription {
  /**
   * Every coded picture, in decoding order. With `start`, from a random access point from which the picture shown at
   * that time decodes. The data is the caller's to keep or transfer.
   */
  packets(options?: ReadOptions): AsyncGenerator<Packet>;
  /** Only a raw stream has it: the input's chunks, as they come. */
  bytes?(): AsyncGenerator<Uint8Array>;
}

export interface AudioPacket {
  data: Uint8Array;
  timestamp: number;
  duration: number;
  /** Only where the configuration changes, as it may in HLS and MPEG-TS: the one that holds from this packet on. */
  config?: AudioDecoderConfig;
}

export type AudioSupport = { config: AudioDecoderConfig; reason?: undefined } | { config?: undefined; reason: string };

export interface AudioTrack {
  language: string | undefined;
  name: string | undefined;
  /** The configuration for WebCodecs, or why there is none. It may have to read the first packet. */
  decoderConfig(): Promise<AudioSupport>;
  /** With `start`, from a little before that time, so that the decoder has settled by then. */
  packets(options?: ReadOptions): AsyncGenerator<AudioPacket>;
}

/** What differs between formats. */
export interface Contents {
  format: MediaFormat;
  /** `packets` can be called any number of times, with any `start`. */
  seekable: boolean;
  /** The end is not known and may never come. */
  live: boolean;
  /** In the order of the file. The renditions of an HLS stream are tracks. */
  videoTracks: VideoTrack[];
  /** The default track is first. */
  audioTracks: AudioTrack[];
  /** When the presentation ends; undefined if only reading a stream to its end would tell. */
  duration(): Promise<number | undefined>;
  /** Live HLS: the times that the playlist had when it was last loaded. */
  liveWindow?(): TimeRange | undefined;
  /** HLS: the bits a second at which recent segments arrived. */
  downloadRate?(): number | undefined;
}

export interface Media extends Contents {
  /** The nth video track, or else the first that can be decoded. Throws `unsupported`, with the reason. */
  videoTrack(index?: number): VideoTrack;
  /** Releases the input. What is pending rejects with an `AbortError`. */
  close(): void;
}
