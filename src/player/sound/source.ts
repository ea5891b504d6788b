// The worker's half of a player's sound. It reads the chosen track a little ahead of the clock, and sends its packets
// to the page's soundtrack in batches.
import { reasonOf } from '../../base/errors.js';
import { wait } from '../../base/promises.js';
import type { AnyMedia } from '../../container/any-media.js';
import type { AudioTrack } from '../../container/media.js';
import type { Batch, SoundCommand, SoundNews, SoundNotice, SoundTrackInfo } from './protocol.js';

/** How far sound is read ahead of the clock, and how much of it is sent at a time. */
const LEAD = 4_000_000;
const BATCH_LENGTH = 500_000;
/** A batch that is not full is sent after this many milliseconds, since a live stream's next packet may be far off. */
const GATHER_MS = 30;
const POLL_MS = 50;
/** Sound starts this early, because its decoder needs what comes before. */
const PREROLL = 200_000;
/** Of an input that cannot seek, the sound is kept until the clock is this far past it. */
const KEPT = 2_000_000;

export interface SoundSourceHost {
  /** The media time, in microseconds. */
  time(): number;
  tell(notice: SoundNotice, transfer?: ArrayBuffer[]): void;
}

const endsBefore = (news: SoundNews, time: number): boolean =>
  news.kind === 'batch' && news.batch.packets.every(({ timestamp, duration }) => timestamp + duration < time);

export class SoundSource {
  private reading: { track: AudioTrack; abort: AbortController } | undefined;
  private epoch = 0;
  private start = 0;
  /** What was told lately of an input that cannot seek, and so cannot be read again. */
  private told: SoundNews[] = [];

  constructor(
    private readonly media: AnyMedia,
    private readonly host: SoundSourceHost,
  ) {}

  async describe(): Promise<SoundTrackInfo[]> {
    return this.media.audioTracks.map(({ language, name }) => ({ language, name }));
  }

  obey({ track: index, time, epoch }: SoundCommand): void {
    const track = this.media.audioTracks[index ?? -1];
    [this.epoch, this.start] = [epoch, time];
    if (track && track === this.reading?.track && !this.media.seekable) {
      for (const news of this.told) if (!endsBefore(news, time - PREROLL)) this.host.tell({ ...news, epoch });
      return;
    }
    this.stop();
    if (!track) return;
    this.reading = { track, abort: new AbortController() };
    const { signal } = this.reading.abort;
    const tell = (news: SoundNews): void => void (signal.aborted || this.tell(news));
    this.read(track, signal, tell).catch((error) =>
      tell({ kind: 'failed', reason: `the sound could not be read: ${reasonOf(error)}` }),
    );
  }

  stop(): void {
    this.reading?.abort.abort();
    [this.reading, this.told] = [undefined, []];
  }

  private tell(news: SoundNews): void {
    if (!this.media.seekable)
      this.told = [...this.told.filter((old) => !endsBefore(old, this.host.time() - KEPT)), news];
    this.host.tell({ ...news, epoch: this.epoch });
  }

  private async read(track: AudioTrack, signal: AbortSignal, tell: (news: SoundNews) => void): Promise<void> {
    const { config, reason } = await track.decoderConfig();
    if (!config) return tell({ kind: 'failed', reason });
    tell({ kind: 'config', config });
    let batch: Batch = { config, packets: [] };
    let timer: ReturnType<typeof setTimeout> | undefined;
    const send = (): void => {
      clearTimeout(timer);
      if (batch.packets.length) tell({ kind: 'batch', batch });
      batch = { ...batch, packets: [] };
    };
    try {
      for await (const { data, timestamp, duration, config: changed } of track.packets({ start: this.start })) {
        if (signal.aborted) return;
        if (changed) {
          send();
          batch.config = changed;
        }
        if (timestamp + duration < this.start - PREROLL) continue;
        // The data may be a view of a large buffer, all of which would go with it.
        if (batch.packets.push({ data: data.slice(), timestamp, duration }) === 1) timer = setTimeout(send, GATHER_MS);
        if (timestamp + duration - batch.packets[0].timestamp >= BATCH_LENGTH) send();
        // The first packet after a gap is sent however far ahead it is, which tells the page that it is a gap.
        if (timestamp <= this.host.time() + LEAD) continue;
        send();
        while (timestamp > this.host.time() + LEAD - BATCH_LENGTH) await wait(POLL_MS, signal);
      }
    } finally {
      send();
    }
    tell({ kind: 'end' });
  }
}
