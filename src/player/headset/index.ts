// The element's door to a headset, and the only part of this folder that every page loads. It asks for the WebXR
// session at once, while the viewer's gesture still counts, and only then loads the code that draws in it.
/// <reference types="webxr" />
import { quiet } from '../../base/promises.js';
import type { HeadsetHost, Immersion } from './immersion.js';

export class Headset {
  /** It is there while the video is shown in a headset. */
  immersion: Immersion | undefined;
  /** It is there from the request until the session has ended or failed. */
  private entry: Promise<void> | undefined;

  /** `changed` is called when `immersion` has come or gone. */
  constructor(
    private readonly host: HeadsetHost,
    private readonly changed: () => void,
  ) {}

  enter(): Promise<void> {
    this.entry ??= this.start();
    return this.entry;
  }

  async exit(): Promise<void> {
    await this.entry?.catch(() => {});
    await this.immersion?.end();
  }

  private async start(): Promise<void> {
    const requested = navigator.xr && quiet(navigator.xr.requestSession('immersive-vr'));
    try {
      const { immerse } = await import('./immersion.js');
      this.immersion = await immerse(requested, this.host, () => {
        this.immersion = this.entry = undefined;
        this.changed();
      });
    } catch (error) {
      await requested?.then((session) => session.end()).catch(() => {});
      this.entry = undefined;
      throw error;
    }
    this.changed();
  }
}
