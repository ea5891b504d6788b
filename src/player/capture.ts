// Feeds the streams of `captureStream()`. Each picture is fetched whole from the worker and put on a canvas that only
// the streams see, so they do not depend on the element's box, its view or its place in the document.
import type { Session } from './session.js';
import { SoundCapture } from './sound/capture.js';

/** Forgets the tracks that have been stopped, which fires no event, and says whether any is left. */
function anyLive(tracks: Set<MediaStreamTrack>): boolean {
  for (const track of tracks) if (track.readyState === 'ended') tracks.delete(track);
  return tracks.size > 0;
}

export class Capture {
  private readonly canvas = document.createElement('canvas');
  private readonly context = this.canvas.getContext('2d', { alpha: false }) as CanvasRenderingContext2D;
  private readonly pictureTracks = new Set<MediaStreamTrack>();
  private readonly soundTracks = new Set<MediaStreamTrack>();
  /** These get a sound track when a source has sound. */
  private readonly silentStreams = new Set<MediaStream>();
  private sound: SoundCapture | undefined;
  /** The picture that was last asked for. */
  private copied: Session['frame'];
  private copying = false;

  constructor(private readonly session: () => Session | undefined) {
    // A canvas with no pixels gives no frames, so a stream's first has the video's size.
    this.canvas.width = 0;
  }

  /** Whether any track wants pictures. */
  get watched(): boolean {
    return this.pictureTracks.size > 0;
  }

  newStream(): MediaStream {
    const stream = this.canvas.captureStream();
    this.pictureTracks.add(stream.getVideoTracks()[0]);
    if (SoundCapture.possible) this.silentStreams.add(stream);
    this.copied = undefined;
    this.update();
    return stream;
  }

  /** Follows the session. Returns false once every track has been stopped, and then holds nothing that needs closing. */
  update(): boolean {
    const session = this.session();
    for (const stream of this.silentStreams) {
      if (stream.active && !session?.sound.tracks.length) continue;
      this.silentStreams.delete(stream);
      if (stream.active) this.addSound(stream);
    }
    if (!anyLive(this.soundTracks)) {
      this.sound?.close();
      this.sound = undefined;
    }
    session?.sound.setListener(this.sound);
    this.sound?.wake();
    if (anyLive(this.pictureTracks)) this.copyPicture(session);
    return this.watched || this.sound !== undefined;
  }

  private addSound(stream: MediaStream): void {
    this.sound ??= new SoundCapture();
    const track = this.sound.newTrack();
    this.soundTracks.add(track);
    stream.addTrack(track);
    // A browser fires this only for the tracks that it adds itself.
    queueMicrotask(() => stream.dispatchEvent(new MediaStreamTrackEvent('addtrack', { track })));
  }

  /** One picture is fetched at a time. Of those that are shown meanwhile, only the latest is fetched next. */
  private async copyPicture(session: Session | undefined): Promise<void> {
    if (this.copying || !session?.frame || session.frame === this.copied) return;
    [this.copying, this.copied] = [true, session.frame];
    // It fails if the source or the decoder has gone. The element reports that, and the last picture stays.
    const picture = await session.snapshot().catch(() => undefined);
    this.copying = false;
    if (picture) {
      const { canvas } = this;
      const { width, height } = picture;
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      this.context.drawImage(picture, 0, 0);
      picture.close();
    }
    if (this.watched) this.copyPicture(this.session());
  }
}
