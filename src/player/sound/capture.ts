// Gives the sound tracks of `captureStream()`. The speaker's own captured track ends with every seek and source, so
// each in turn is led through Web Audio into one that lasts.
import { quiet } from '../../base/promises.js';

type Capturable = HTMLAudioElement & { captureStream(): MediaStream };

/** A browser feeds only one stream of an element, and goes on adding tracks to every one that it has given out. */
const streams = new WeakMap<HTMLAudioElement, MediaStream>();

export class SoundCapture {
  private readonly context = new AudioContext();
  private readonly output = this.context.createMediaStreamDestination();
  private input: MediaStreamAudioSourceNode | undefined;
  private stream: MediaStream | undefined;

  static get possible(): boolean {
    return 'captureStream' in HTMLMediaElement.prototype;
  }

  newTrack(): MediaStreamTrack {
    return this.output.stream.getAudioTracks()[0].clone();
  }

  /** Takes the sound of this element, in place of any other's. */
  listen(audio: HTMLAudioElement): void {
    const stream = streams.get(audio) ?? (audio as Capturable).captureStream();
    streams.set(audio, stream);
    this.stream = stream;
    stream.onaddtrack = ({ track }) => this.stream === stream && this.connect(stream, track);
    const latest = stream.getAudioTracks().at(-1);
    if (latest) this.connect(stream, latest);
  }

  /** A context that was made before the viewer had used the page does not start by itself. */
  wake(): void {
    if (this.context.state === 'suspended' && navigator.userActivation?.hasBeenActive) quiet(this.context.resume());
  }

  close(): void {
    this.stream = undefined;
    quiet(this.context.close());
  }

  private connect(stream: MediaStream, track: MediaStreamTrack): void {
    for (const old of stream.getTracks().filter((other) => other !== track)) {
      old.stop();
      stream.removeTrack(old);
    }
    this.input?.disconnect();
    this.input = this.context.createMediaStreamSource(new MediaStream([track]));
    this.input.connect(this.output);
  }
}
