// Opens one input, and puts together the readers of its pictures, its sound and its subtitles. A socket gives a new
// input with each connection.
import { quiet, wait } from '../../base/promises.js';
import type { AnyMedia } from '../../container/any-media.js';
import { openAnyMedia } from '../../container/index.js';
import type { NetworkOptions } from '../../container/network/options.js';
import { rawPackets } from '../../container/raw-packets.js';
import { isSocket } from '../feed.js';
import type { Notice, SentSettings, SentSource } from '../protocol.js';
import { SoundSource } from '../sound/source.js';
import { mediaOfChunks, RAW_CONTEXT } from './chunks.js';
import { Inflow } from './inflow.js';
import type { LayerChoice } from './layers.js';
import { LiveQueue } from './live.js';
import type { Latency } from './live-edge.js';
import type { Coded } from './packets.js';
import { withPictureEnds } from './picture-ends.js';
import type { Picture } from './pictures.js';
import type { Reel } from './projector.js';
import { countPictures } from './raw-length.js';
import { Subtitles } from './subtitles.js';
import { VideoSource } from './video.js';

/** The element is told this often where a live stream's window is. */
const WINDOW_MS = 250;
const REMEMBERED_WARNINGS = 64;
/** Without `max-latency`, the caps in microseconds: in real time, and for a socket, which cannot be made to wait. */
const REALTIME_CAP = 500_000;
const SOCKET_CAP = 5_000_000;

export interface OpeningHost {
  settings: SentSettings;
  network: NetworkOptions;
  latency: Latency | undefined;
  layers: LayerChoice;
  /** Pictures that have no timestamps are timed from here, in microseconds. */
  origin: number;
  /** Closes all of it. */
  signal: AbortSignal;
  time(): number;
  tell(notice: Notice, transfer?: Transferable[]): void;
  /** Is called for each picture that is found in an input that cannot seek. */
  onVideo?: (() => void) | undefined;
}

/** How a source is to be kept live, if it turns out that it cannot seek. */
export function latencyOf(source: SentSource, { maxLatency, realtime }: SentSettings): Latency | undefined {
  if (maxLatency < Infinity) return { cap: maxLatency, realtime };
  if (realtime) return { cap: REALTIME_CAP, realtime };
  return typeof source === 'string' && isSocket(source) ? { cap: SOCKET_CAP, realtime } : undefined;
}

export class Opened implements Reel {
  readonly live: boolean;
  readonly video: VideoSource;
  readonly sound: SoundSource;
  readonly subtitles: Subtitles;
  readonly queue: LiveQueue | undefined;
  readonly latency: Latency | undefined;
  private hasShown = false;

  static async from(input: string | Blob | Inflow, host: OpeningHost): Promise<Opened> {
    const { settings, signal, network, tell } = host;
    if (input instanceof Inflow && (await input.framed)) return new Opened(mediaOfChunks(input), host, true);
    const reported: string[] = [];
    const media = await openAnyMedia(input instanceof Inflow ? input.bytes() : input, {
      signal,
      fetch: { credentials: settings.credentials },
      network,
      maxNesting: settings.limits?.maxNesting,
      onWarning(error) {
        if (settings.strict && error.code !== 'unsupported') throw error;
        // The readers of the pictures and of the sound meet the same damage.
        if (reported.includes(error.message)) return;
        if (reported.push(error.message) > REMEMBERED_WARNINGS) reported.shift();
        tell({ kind: 'warning', code: error.code, message: error.message });
      },
    });
    signal.throwIfAborted();
    return new Opened(media, host);
  }

  private constructor(
    readonly media: AnyMedia,
    private readonly host: OpeningHost,
    /** The page appends whole pictures. */
    private readonly framed = false,
  ) {
    const { settings, time, tell, signal } = host;
    this.live = media.live;
    this.video = new VideoSource(
      media,
      settings,
      {
        warning: (code, message) => tell({ kind: 'warning', code, message }),
      },
      host.layers,
    );
    this.sound = new SoundSource(media, {
      time,
      tell: (notice, transfer) => tell({ kind: 'sound', notice }, transfer),
    });
    this.subtitles = new Subtitles(media, { time, cues: (cues) => tell({ kind: 'cues', cues }) });
    if (!media.seekable) {
      this.latency = host.latency;
      this.queue = new LiveQueue(this.livePackets(), this.latency !== undefined, host.origin);
      this.queue.onPacket = host.onVideo;
    }
    signal.addEventListener('abort', () => this.stop());
  }

  /** Tells the element what the media has. */
  async announce(): Promise<void> {
    const { media, video, sound, subtitles } = this;
    const { tell, signal } = this.host;
    const { live, seekable } = media;
    await video.renditions.ready;
    const duration = await media.duration();
    const audioTracks = await sound.describe();
    signal.throwIfAborted();
    tell({
      kind: 'opened',
      live,
      seekable,
      audioTracks,
      renditions: video.renditions.describe(),
      subtitles: subtitles.tracks,
    });
    if (duration !== undefined) tell({ kind: 'duration', duration });
    quiet(this.followWindow());
  }

  range(): ReturnType<Reel['range']> {
    return this.video.renditions.current.presented;
  }

  pictures(time: number | undefined, signal: AbortSignal): AsyncIterable<Picture> {
    const { video, queue } = this;
    const packets = queue?.packets(signal) ?? video.renditions.packets(time);
    // The decoder times a raw stream's frames from 0 wherever it starts, so the time of that place is added.
    return video.pictures(packets, signal, video.renditions.current.bytes && queue?.start);
  }

  limitLayers(maxTemporalId: number): void {
    this.video.decoder.maxTemporalId = maxTemporalId;
  }

  measured(samplesPerSecond: number, frameRate: number): void {
    this.video.renditions.measured(samplesPerSecond, frameRate);
  }

  /** A raw stream's first picture tells how long each lasts, and so how long a file is. */
  presented(picture: Picture): void {
    const { media, queue, host, hasShown } = this;
    const each = picture.exactDuration ?? picture.duration;
    this.hasShown = true;
    if (hasShown || !each) return;
    if (queue) queue.frameDuration = each;
    else if (media.format === 'annex-b') {
      const counted = countPictures(media.videoTrack().packets(), host.signal);
      quiet(counted.then((count) => host.tell({ kind: 'duration', duration: Math.round(count * each) })));
    }
  }

  stop(): void {
    this.sound.stop();
    this.subtitles.stop();
    this.queue?.close();
  }

  /** Where the delay matters, the pictures of a raw feed do not wait for the next to show where they end. */
  private livePackets(): AsyncIterable<Coded> {
    const { renditions } = this.video;
    const bytes = this.latency && !this.framed && renditions.current.bytes?.();
    const { limits, workerUrl } = this.host.settings;
    return bytes
      ? rawPackets(withPictureEnds(bytes, { limits, workerUrl }), RAW_CONTEXT)
      : renditions.packets(undefined);
  }

  /** The window moves on whether pictures are shown or not. */
  private async followWindow(): Promise<void> {
    const { media, host } = this;
    for (let range = media.liveWindow?.(); range; range = media.liveWindow?.()) {
      host.tell({ kind: 'window', range });
      await wait(WINDOW_MS, host.signal);
    }
  }
}
