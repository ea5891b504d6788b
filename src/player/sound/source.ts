// The worker's half of a player's sound. It reads the chosen track, and sends it to the page's soundtrack.
import type { AnyMedia as Media } from '../../container/any-media.js';
import { decodeSound } from './decoding.js';
import type { SoundCommand, SoundNotice, SoundTrackInfo } from './protocol.js';

export interface SoundSourceHost {
  /** The media time, in microseconds. */
  time(): number;
  tell(notice: SoundNotice, transfer?: ArrayBuffer[]): void;
}

export class SoundSource {
  private reading: AbortController | undefined;

  constructor(
    private readonly media: Media,
    private readonly host: SoundSourceHost,
  ) {}

  async describe(): Promise<SoundTrackInfo[]> {
    return this.media.audioTracks.map(({ language, name }) => ({ language, name }));
  }

  obey({ track: index, epoch }: SoundCommand): void {
    this.stop();
    const track = this.media.audioTracks[index ?? -1];
    if (!track) return;
    this.reading = new AbortController();
    const { signal } = this.reading;
    decodeSound(track, {
      signal,
      time: this.host.time,
      chunk: (chunk) =>
        this.host.tell(
          { kind: 'chunk', epoch, chunk },
          chunk.channels.map(({ buffer }) => buffer),
        ),
    }).then((reason) => reason && !signal.aborted && this.host.tell({ kind: 'silent', epoch, reason }));
  }

  stop(): void {
    this.reading?.abort();
  }
}
