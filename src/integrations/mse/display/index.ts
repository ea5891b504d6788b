// Shows the samples of a track in the place of a `<video>`'s own picture, which is only a placeholder.
import { reasonOf } from '../../../base/errors.js';
import type { Projection } from '../../../metadata/projection.js';
import { Gestures } from '../../../player/gestures.js';
import { lookCommand } from '../../../player/look.js';
import { Looking } from '../../../player/looking.js';
import { chooseProjection, chooseStereoView, eyesShown, isSpherical } from '../../../player/projections.js';
import type { Presented } from '../../../player/protocol.js';
import type { DrawOptions, View } from '../../../present/options.js';
import type { SampleDescription, SampleTrack } from '../samples.js';
import { describe, type Size } from './description.js';
import { fitInto } from './fitting.js';
import { Follower, type FollowerHost } from './follower.js';
import { Members } from './members.js';
import type { Display, DisplayOptions } from './options.js';
import { type Cleared, Styling } from './styling.js';
import { Underlay } from './underlay.js';
import { whileInUse } from './waking.js';
import { watchBox } from './watching.js';

export type { Display, DisplayOptions, DisplaySettings } from './options.js';

/** After these, something may have entered the top layer, or fullscreen may be about to be asked for. */
const RAISING_EVENTS = ['fullscreenchange', 'pointerdown', 'keydown'];

class TrackDisplay implements Display {
  private readonly closing = new AbortController();
  private readonly members: Members;
  private readonly styling: Styling;
  private readonly underlay: Underlay;
  private readonly looking: Looking;
  private readonly gestures: Gestures;
  private follower: Follower | undefined;
  /** The stream's own. */
  private projection: Projection | undefined;
  private layeredStereo: boolean | undefined;
  /** The canvas has a picture that belongs to the time since the browser last showed its own. */
  private hasPicture = false;
  private isNative = false;
  /** There has been a picture, Shadec's or the browser's. */
  private hasBegun = false;
  /** HTML's show poster flag: nothing has played or been sought since the load. */
  private posterDue: boolean;
  /** What the page has set for the properties that are cleared on the element, while they are. */
  private cleared: Cleared | undefined;
  /** What the canvas and the worker were last told, and the latest warning, as text. */
  private look = '';
  private warning = '';

  constructor(
    private readonly element: HTMLVideoElement,
    track: SampleTrack,
    private readonly options: DisplayOptions,
  ) {
    const { signal } = this.closing;
    this.looking = new Looking(element, () => this.turned());
    this.gestures = new Gestures(element, this.looking, signal);
    this.members = new Members(element, options.frameCallbacks, signal);
    this.styling = new Styling(element);
    this.underlay = Underlay.of(element);
    this.posterDue = element.paused && !element.played.length && !element.currentTime;
    this.listen(signal);
    whileInUse(element, (inUse) => this.run(track, inUse), signal);
    try {
      if (options.view) this.view = options.view;
    } catch (error) {
      this.warn(`the option view is ignored: ${reasonOf(error)}`);
    }
    // That window would show the placeholder.
    if (!element.hasAttribute('disablepictureinpicture')) {
      element.toggleAttribute('disablepictureinpicture', true);
      signal.addEventListener('abort', () => element.removeAttribute('disablepictureinpicture'));
    }
  }

  get view(): Required<View> {
    return { ...this.looking.view };
  }

  set view(changes: View) {
    this.looking.set(changes);
  }

  announce(description: SampleDescription): void {
    if (this.members.size) return;
    const { size, hints } = describe(description);
    if (size.width && size.height) this.reshape(size, hints.projection);
  }

  close(): void {
    this.closing.abort();
    this.styling.close();
    this.underlay.close();
  }

  private get activeProjection(): Projection | undefined {
    return chooseProjection(this.projection, this.options.projection ?? null, this.options.stereo ?? null);
  }

  /** Decodes, and keeps the canvas in its place, until `signal` is aborted. */
  private run(track: SampleTrack, signal: AbortSignal): void {
    const { element, options, underlay, looking } = this;
    const host: FollowerHost = {
      newCanvas: () => {
        // It may be for another worker, which has not been told how to draw.
        [this.look, this.hasPicture] = ['', false];
        const canvas = underlay.newCanvas();
        queueMicrotask(() => this.refresh());
        return canvas;
      },
      shown: (frame, dropped, damaged) => this.shown(frame, dropped, damaged),
      moved: (time) => this.setNative(track.isNative(time)),
      warn: (message) => this.warn(message),
      failed: (error) => options.onError(error),
    };
    this.follower = new Follower(element, track, options, host, signal);
    watchBox(element, { restyle: () => this.restyle(), place: () => this.place() }, signal);
    for (const type of RAISING_EVENTS)
      document.addEventListener(type, () => underlay.raise(), { capture: true, signal });
    looking.followDevice(options.gyroscope === true);
    signal.addEventListener('abort', () => {
      this.follower = undefined;
      looking.followDevice(false);
    });
  }

  private listen(signal: AbortSignal): void {
    const { element } = this;
    const dismissPoster = (): void => {
      this.posterDue = false;
      this.refresh();
    };
    for (const type of ['play', 'seeking']) element.addEventListener(type, dismissPoster, { signal });
    // Neither the browser's controls nor a player's must take the end of a drag for a click.
    const swallow = (event: Event): void => {
      if (!this.gestures.dragged) return;
      event.preventDefault();
      event.stopImmediatePropagation();
    };
    element.addEventListener('click', swallow, { capture: true, signal });
  }

  private warn(message: string): void {
    if (message !== this.warning) this.options.onWarning?.(message);
    this.warning = message;
  }

  private turned(): void {
    this.refresh();
    this.element.dispatchEvent(new Event('viewchange'));
  }

  private shown(frame: Presented, dropped: number, damaged: boolean): void {
    const { width, height, projection, layeredStereo } = frame;
    const { members, hasPicture } = this;
    this.hasPicture = this.hasBegun = true;
    const relayered = layeredStereo !== this.layeredStereo;
    this.layeredStereo = layeredStereo;
    if (
      !hasPicture ||
      relayered ||
      JSON.stringify([members.size, this.projection]) !== JSON.stringify([{ width, height }, projection])
    )
      this.reshape({ width, height }, projection);
    members.shown(frame, dropped, damaged);
  }

  private reshape(size: Size, projection: Projection | undefined): void {
    this.resizing(() => {
      [this.members.size, this.projection] = [size, projection];
    });
    const active = this.activeProjection;
    if (active?.type === 'other') this.warn(`The projection “${active.name}” is shown flat`);
  }

  private setNative(isNative: boolean): void {
    if (isNative === this.isNative) return;
    this.resizing(() => {
      this.isNative = isNative;
      if (isNative) [this.hasPicture, this.hasBegun] = [false, true];
      this.members.setNative(isNative);
    });
  }

  /** Makes a change, and tells the page if the video has another size after it. */
  private resizing(change: () => void): void {
    const { element } = this;
    const { videoWidth, videoHeight } = element;
    change();
    this.refresh();
    if (element.videoWidth !== videoWidth || element.videoHeight !== videoHeight)
      element.dispatchEvent(new Event('resize'));
  }

  private refresh(): void {
    if (this.closing.signal.aborted) return;
    this.restyle();
    this.place();
  }

  private restyle(): void {
    const { element, styling, isNative, looking } = this;
    const covers = !isNative && !(this.posterDue && element.poster);
    looking.enabled = covers && this.options.gestures !== false && isSpherical(this.activeProjection);
    looking.eyes = eyesShown(this.activeProjection, this.layeredStereo, this.options.stereoView);
    styling.shape(isNative ? undefined : this.members.size, covers, looking.enabled);
    const cleared = styling.clear(covers);
    this.cleared = covers ? cleared : undefined;
    this.underlay.showPoster(this.hasBegun ? '' : element.poster);
  }

  private place(): boolean {
    const { underlay, options, activeProjection, hasPicture } = this;
    const moved = underlay.place(this.cleared);
    const natural = isSpherical(activeProjection) ? undefined : this.members.size;
    const { width, height, objectFit, density } = fitInto(this.element, natural);
    const isWhole = (activeProjection?.stereo ?? 'mono') === 'mono' && this.looking.eyes === 1;
    const drawing: DrawOptions = {
      // One eye's picture has another shape than the whole, and so have two layers side by side.
      fit: objectFit === 'fill' || isWhole ? 'fill' : 'contain',
      view: this.looking.view,
      stereoView: chooseStereoView(options.stereoView),
      projection: options.projection || options.stereo ? activeProjection : undefined,
    };
    const command = lookCommand(width, height, drawing, options.wholePicture === true, density);
    const look = JSON.stringify([command, objectFit, hasPicture]);
    if (look === this.look) return moved;
    this.look = look;
    underlay.canvas.style.cssText = `display: block; width: 100%; height: 100%; object-fit: ${objectFit};
      object-position: inherit; opacity: ${+hasPicture}`;
    this.follower?.send(command);
    return true;
  }
}

export function showTrack(element: HTMLVideoElement, track: SampleTrack, options: DisplayOptions): Display {
  return new TrackDisplay(element, track, options);
}
