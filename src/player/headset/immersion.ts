// One WebXR session of one element. It has the worker send its pictures to the page, draws them in the session's own
// animation frames, and tells the worker where the head looks.
import { reasonOf } from '../../base/errors.js';
import type { PlayerNotice } from '../event-map.js';
import type { Command } from '../protocol.js';
import type { Session } from '../session.js';
import { Eyes } from './eyes.js';
import { type Gaze, gazeOf } from './gaze.js';
import { Receiver } from './receiver.js';

/** What a headset needs of the element. */
export interface HeadsetHost extends EventTarget, Pick<HTMLMediaElement, 'paused' | 'play' | 'pause'> {
  readonly error: { message: string } | null;
  readonly yaw: number;
}

type LookCommand = Extract<Command, { kind: 'look' }>;

/** The session is given up when the browser takes away one context more than this. */
const MAX_LOST_CONTEXTS = 3;

/** Why `requestSession` has failed, by the name of its error. */
const REFUSALS: Record<string, string | undefined> = {
  NotSupportedError: 'no headset is connected',
  SecurityError:
    'enterVR() needs a click or a key press, the viewer\'s consent, and in an iframe allow="xr-spatial-tracking"',
  InvalidStateError: 'the headset is in use by another session',
};

async function granted(requested: Promise<XRSession> | undefined): Promise<XRSession> {
  if (!isSecureContext)
    throw new DOMException('a headset needs a secure context: serve the page over HTTPS', 'SecurityError');
  if (!requested) throw new DOMException('this browser has no WebXR', 'NotSupportedError');
  return requested.catch((error: Error) => {
    const reason = REFUSALS[error.name];
    throw reason ? new DOMException(`${reason} (${error.message})`, error.name) : error;
  });
}

/** `ended` is called once, when the session has ended for whatever reason. */
export async function immerse(
  requested: Promise<XRSession> | undefined,
  host: HeadsetHost,
  ended: () => void,
): Promise<Immersion> {
  const xr = await granted(requested);
  const space = await xr.requestReferenceSpace('local');
  if (host.error) throw new DOMException(`the video cannot be played: ${host.error.message}`, 'InvalidStateError');
  return new Immersion(xr, space, host, ended);
}

export class Immersion {
  private readonly listening = new AbortController();
  private eyes: Eyes;
  private lostContexts = 0;
  /** The load whose pictures are shown, and what the element would have it draw. */
  private source: { session: Session; look: LookCommand } | undefined;
  private receiver: Receiver | undefined;
  /** The yaw that lies straight ahead. It is taken with a load's first picture, since a world that turns sickens. */
  private heading: number | undefined;
  private gaze: Gaze | undefined;

  constructor(
    private readonly xr: XRSession,
    private readonly space: XRReferenceSpace,
    private readonly host: HeadsetHost,
    private readonly ended: () => void,
  ) {
    const { signal } = this.listening;
    this.eyes = this.newEyes();
    xr.addEventListener('end', () => this.stop(), { signal });
    // The element reports whatever keeps it from playing.
    xr.addEventListener('select', () => (host.paused ? host.play().catch(() => {}) : host.pause()), { signal });
    xr.addEventListener('visibilitychange', () => this.receiver?.acknowledge(), { signal });
    // The error can be read only on the page.
    host.addEventListener('error', () => this.end(), { signal });
    xr.requestAnimationFrame(this.animate);
  }

  /** Takes the place of sending `look` to the worker. Without a session, the source has been unloaded. */
  show(session: Session | undefined, look: LookCommand): void {
    const isNew = session !== this.source?.session;
    this.source = session && { session, look };
    if (isNew) {
      this.heading = undefined;
      this.connect();
    }
    this.sendLook();
  }

  async end(): Promise<void> {
    // It fails only if the session is ending already.
    await this.xr.end().catch(() => {});
    this.stop();
  }

  private readonly animate = (_time: number, frame: XRFrame): void => {
    if (this.listening.signal.aborted) return;
    this.xr.requestAnimationFrame(this.animate);
    try {
      this.draw(frame);
    } catch (error) {
      this.fail(error);
    }
  };

  private draw(frame: XRFrame): void {
    const { eyes, host } = this;
    this.receiver?.take((delivery) => {
      this.heading ??= host.yaw;
      eyes.hold(delivery);
    });
    // There is none while the headset has lost track of the head.
    const head = frame.getViewerPose(this.space);
    if (!head) return;
    const heading = this.heading ?? host.yaw;
    const last = this.gaze;
    this.gaze = gazeOf(head, heading, last);
    if (this.gaze !== last) this.sendLook();
    eyes.draw(head, heading, this.source?.look.options.projection);
  }

  /** An anaglyph is what has both eyes' pictures over the whole field, so that is what the worker is to decode for. */
  private sendLook(): void {
    if (!this.source) return;
    const { session, look } = this.source;
    const { width = look.width, height = look.height, view = look.options.view } = this.gaze ?? {};
    session.send({ ...look, width, height, options: { ...look.options, view, stereoView: 'anaglyph' } });
  }

  /** Has the worker send its pictures here from now on, starting with the one that it shows. */
  private connect(): void {
    this.receiver?.close();
    this.receiver = undefined;
    this.eyes.hold(undefined);
    if (!this.source) return;
    this.receiver = new Receiver(() => this.xr.visibilityState === 'hidden');
    const port = this.receiver.farPort;
    this.source.session.send({ kind: 'headset', link: { port, maxSide: this.eyes.maxSide } }, [port]);
  }

  private newEyes(): Eyes {
    return new Eyes(this.xr, () => {
      if (this.listening.signal.aborted) return;
      try {
        if (++this.lostContexts > MAX_LOST_CONTEXTS)
          throw new Error('the browser keeps taking away the WebGL2 context');
        this.eyes = this.newEyes();
        this.connect();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  private fail(error: unknown): void {
    const detail: PlayerNotice = { code: 'gpu-failure', message: `The headset was left: ${reasonOf(error)}` };
    this.end();
    this.stop();
    this.host.dispatchEvent(new CustomEvent('notice', { detail }));
  }

  private stop(): void {
    if (this.listening.signal.aborted) return;
    this.listening.abort();
    this.receiver?.close();
    this.eyes.close();
    // The element's own view goes first, so that the canvas is never drawn with the head's.
    this.ended();
    this.source?.session.send({ kind: 'headset', link: undefined });
  }
}
