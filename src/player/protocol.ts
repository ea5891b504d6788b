// Defines the commands and notices that pass between the elements and the one worker that plays for all of them.
// Times are in microseconds.
import type { ErrorCode } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import type { ScriptName } from '../base/platform/scripts.js';
import type { Packet } from '../bitstream/packet.js';
import type { TimeRange } from '../container/media.js';
import type { NetworkOptions, NetworkRequest } from '../container/network/options.js';
import type { TrackHints } from '../decoder/presentation.js';
import type { Projection } from '../metadata/projection.js';
import type { DrawOptions } from '../present/options.js';
import type { Crop } from '../work/picture-work.js';
import type { ClockState } from './clock.js';
import type { RenditionInfo } from './engine/adaptive.js';
import type { Cues, SubtitleInfo } from './engine/subtitles.js';
import type { HeadsetLink } from './headset/messages.js';
import type { SoundCommand, SoundNotice, SoundTrackInfo } from './sound/protocol.js';

export interface PlayerSettings {
  decoder: 'auto' | 'shadec' | 'gpu' | 'cpu';
  powerPreference: 'high-performance' | 'low-power';
  strict: boolean;
  maxLatency: number;
  realtime: boolean;
  credentials: RequestCredentials;
  limits: Partial<Limits> | undefined;
  workerUrl: string | undefined;
  network: NetworkOptions;
}

/** A function cannot be sent to the worker, so that is only told whether there is a hook to ask the page about. */
export type SentSettings = Omit<PlayerSettings, 'network'> & {
  network: Omit<NetworkOptions, 'onRequest' | 'onRetry'>;
  hooked: boolean;
};

/** `undefined` means that the page appends the bytes. */
export type Source = string | Blob | ReadableStream<Uint8Array> | undefined;

/** Safari cannot transfer a stream, so the page reads it and appends its bytes. */
export type SentSource = Exclude<Source, ReadableStream>;

/** Who decodes and draws. */
export type Path = 'native' | 'webgpu' | 'cpu';

/** The settings that concern Shadec's own decoder. */
export type DecoderSettings = Pick<PlayerSettings, 'decoder' | 'powerPreference' | 'strict' | 'limits' | 'workerUrl'>;

/**
 * What a page that holds the samples gives the decoder. After `flush` and `end` all pictures so far are output, and
 * decoding starts afresh. `hints` come only at the start and after an `end`.
 */
export type Supplied = Packet | { hints: TrackHints } | 'flush' | 'end';

export type Command =
  /** In place of `open`: the page holds the samples, and has a clock that waits for no picture. */
  | { kind: 'follow'; settings: DecoderSettings }
  /** Answers a `pull`. `sought` is the timestamp of the picture for the time from which it reads. */
  | { kind: 'supply'; reading: number; items: Supplied[]; sought: number | undefined }
  /** The samples that were supplied for `time` and later have been removed or replaced. */
  | { kind: 'cut'; reading: number; time: number }
  /** As `seek`, for a decoder that has fallen behind, so the layers that it has shed stay shed. */
  | { kind: 'skip'; time: number; epoch: number }
  | { kind: 'open'; source: SentSource; settings: SentSettings }
  /** Answers the notice of the same kind and `id`, with the changed request or the reason why the hook failed. */
  | { kind: 'request'; id: number; result: NetworkRequest | string }
  /** With a timestamp, the bytes are one whole picture. */
  | { kind: 'append'; data: Uint8Array; timestamp?: number }
  /** Nothing more is appended. `failure` says why, if the input has failed. */
  | { kind: 'end'; failure?: string }
  | { kind: 'canvas'; canvas: OffscreenCanvas }
  /** Each seek starts a new `epoch`, so that the element can ignore notices that were on their way before it. */
  | { kind: 'seek'; time: number; epoch: number }
  | { kind: 'clock'; clock: ClockState }
  /** How fast the viewer wants it to play. Unlike the clock's rate, it is 0 only while it is paused. */
  | { kind: 'rate'; rate: number }
  /** With `whole`, all of each picture is decoded, whatever is in view. */
  | { kind: 'look'; width: number; height: number; options: DrawOptions; whole?: boolean }
  | { kind: 'hidden'; hidden: boolean }
  /** While there is a link, the pictures go through it to a headset, and the canvas is not drawn. */
  | { kind: 'headset'; link: HeadsetLink | undefined }
  | { kind: 'sound'; command: SoundCommand }
  /** Without an index the player chooses. */
  | { kind: 'rendition'; index: number | undefined }
  | { kind: 'subtitles'; tracks: number[] }
  | { kind: 'snapshot'; id: number }
  | { kind: 'close' };

export interface PlayerStats {
  path: Path | undefined;
  /** The adapter's name, or why WebGPU is not used. */
  detail: string;
  presentedFrames: number;
  droppedFrames: number;
  damagedFrames: number;
  /** Frames presented in the last second. */
  frameRate: number;
  /** Below the stream's highest while the player sheds layers. */
  maxTemporalId: number;
  /** The video has a layer for each eye (MV-HEVC), whether both are being decoded or not. */
  layeredStereo: boolean;
  /** Of the samples of the last second's pictures, the share that was decoded. Catching up counts, so it can pass 1. */
  decodedShare: number;
  /** The parts of the picture on the screen that were decoded, as fractions of its width and height. */
  decodedParts: Crop[];
  /** The index of the HLS rendition that is being read. */
  rendition: number;
  /** Milliseconds a picture, summed over all threads. */
  stages: { headers: number; parsing: number; motion: number; lists: number; drawing: number };
}

export interface Presented {
  timestamp: number;
  width: number;
  height: number;
  projection: Projection | undefined;
  /** It has both eyes, as two layers. */
  layeredStereo?: boolean;
  /** When it was drawn, on the wall clock. */
  at: number;
}

export type Notice =
  | {
      kind: 'opened';
      live: boolean;
      seekable: boolean;
      audioTracks: SoundTrackInfo[];
      renditions: RenditionInfo[];
      subtitles: SubtitleInfo[];
    }
  | { kind: 'duration'; duration: number }
  /** The part of a live stream that can be sought in. */
  | { kind: 'window'; range: TimeRange }
  /** The first frame of an epoch is on the canvas. */
  | { kind: 'ready'; epoch: number; time: number }
  | { kind: 'presented'; epoch: number; frame: Presented; buffered: number; stats: PlayerStats }
  /** More of the picture that stands has been decoded. */
  | { kind: 'stats'; stats: PlayerStats }
  /** Asks for the next samples of a reading. The first request of each says from which time it reads. */
  | { kind: 'pull'; reading: number; from: number | undefined }
  /** As `presented`, where the page holds the samples. `thinned` says that layers have been shed since the last seek. */
  | { kind: 'shown'; epoch: number; frame: Presented; damaged: boolean; thinned: boolean }
  /** The decoder has fallen so far behind that the clock must stop for it, or it has caught up. */
  | { kind: 'starved' | 'fed'; epoch: number }
  /** The clock must stop at `time`, or it would leave the picture on the canvas too far behind. */
  | { kind: 'limit'; epoch: number; time: number }
  /** So many more of the appended bytes have been read. */
  | { kind: 'taken'; bytes: number }
  /** The stream goes on at another time. */
  | { kind: 'jump'; epoch: number; time: number }
  /** The last frame has been shown. */
  | { kind: 'drained'; epoch: number; end: number }
  /** To hold a live stream's latency, the clock is to run `factor` times as fast, from `time` if that is given. */
  | { kind: 'pace'; epoch: number; factor: number; time?: number }
  | { kind: 'sound'; notice: SoundNotice }
  | { kind: 'cues'; cues: Cues }
  /** Answers the command of the same kind and `id`, with the picture or the reason why there is none. */
  | { kind: 'snapshot'; id: number; result: ImageBitmap | string }
  /** A canvas keeps its kind of context, so another path needs another canvas. */
  | { kind: 'needs-canvas' }
  /** The page's hook is to change this request. */
  | { kind: 'request'; id: number; request: NetworkRequest }
  | { kind: 'retry'; message: string; delay: number }
  | { kind: 'warning'; code: ErrorCode | 'notice'; message: string }
  | { kind: 'error'; code: ErrorCode; message: string };

export type ToEngine = { player: number; command: Command } | { script: ScriptName; url: string };
export type FromEngine = { player: number; notice: Notice } | { script: ScriptName };
