// The class of `<shadec-video>`. It adds to the media element what `HTMLVideoElement` has (size, poster, captions and
// frame callbacks) and the 360° view.

import { reasonOf } from '../base/errors.js';
import { quiet } from '../base/promises.js';
import type { Projection } from '../metadata/projection.js';
import type { DrawOptions, View } from '../present/options.js';
import { checkFinite } from './angles.js';
import { Captions } from './captions.js';
import { Capture } from './capture.js';
import { Controls } from './controls.js';
import type { ShadecVideoEventMap } from './event-map.js';
import { frameMetadata } from './frame-metadata.js';
import { Headset } from './headset/index.js';
import { project, unproject, type ViewDirection, type ViewPoint } from './lens.js';
import { lookCommand } from './look.js';
import { type LookAtOptions, Looking } from './looking.js';
import { MediaElement } from './media-element.js';
import { chooseProjection, chooseStereoView, eyesShown, isSpherical, unknownValues } from './projections.js';
import type { Path, PlayerStats, Presented } from './protocol.js';
import { RenditionMenu, type VideoRenditionList } from './renditions.js';
import type { Change } from './session.js';
import { Stage } from './stage.js';
import { StreamSubtitles } from './stream-subtitles.js';

/** HTML's default object size, which a `<video>` has until its own is known. */
const DEFAULT_WIDTH = 300;
const DEFAULT_HEIGHT = 150;

export interface ShadecVideo {
  addEventListener<Type extends keyof ShadecVideoEventMap>(
    type: Type,
    listener: (this: ShadecVideo, event: ShadecVideoEventMap[Type]) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject,
    options?: boolean | AddEventListenerOptions,
  ): void;
  removeEventListener<Type extends keyof ShadecVideoEventMap>(
    type: Type,
    listener: (this: ShadecVideo, event: ShadecVideoEventMap[Type]) => unknown,
    options?: boolean | EventListenerOptions,
  ): void;
  removeEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject,
    options?: boolean | EventListenerOptions,
  ): void;
}

/** `<shadec-video>`, which plays VVC and HEVC and is used like `<video>`. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: The interface only types methods that are inherited.
export class ShadecVideo extends MediaElement {
  static readonly observedAttributes = [
    'src',
    'poster',
    'width',
    'height',
    'projection',
    'stereo',
    'stereo-view',
    'whole-picture',
    'gyroscope',
    'crossorigin',
    'controls',
    'muted',
    'preload',
    'autoplay',
  ];

  readonly #stage = new Stage(this);
  readonly #captions = new Captions(this, this.#stage.video, this.#stage.captions, () => this.currentTime);
  readonly #subtitles = new StreamSubtitles(this.#stage.video, {
    choose: (tracks) => this.session?.send({ kind: 'subtitles', tracks }),
    earliest: () => (this.session?.seekable?.start ?? 0) / 1e6,
    cuesAdded: () => this.#captions.update(),
    warn: (message) => this.emit('notice', { code: 'notice', message }),
  });
  readonly #renditions = new RenditionMenu((index) => this.session?.send({ kind: 'rendition', index }));
  readonly #controls = new Controls(this);
  readonly #looking = new Looking(this, () => {
    this.#sendLook();
    this.emit('viewchange');
  });
  readonly #headset = new Headset(this, () => {
    this.#sendLook();
    this.#sendHidden();
    this.emit('vrchange');
  });
  readonly #resizing = new ResizeObserver(() => this.#fitView());
  readonly #callbacks = new Map<number, VideoFrameRequestCallback>();
  #lastCallback = 0;
  #gestures: Promise<unknown> | undefined;
  #capture: Capture | undefined;
  /** The size and projection that the stage was last set for. */
  #shape = '';
  /** What has been said of attributes with unknown values. There is no list until the source is open. */
  #unknownValues: string[] | undefined;
  /** The viewport of the 360° view at the last `viewchange`, as text. It is empty for flat video. */
  #viewport = '';
  /** HTML's show poster flag: nothing has played or been sought since the load. */
  #posterDue = true;
  /** What `tabindex` was before the 360° view made the element reachable by keyboard. */
  #ownTabIndex: string | null | undefined;

  constructor() {
    super();
    for (const type of ['play', 'seeking', 'emptied']) {
      this.addEventListener(type, () => {
        this.#posterDue = type === 'emptied';
        this.#showPoster();
      });
    }
  }

  get videoWidth(): number {
    return this.session?.frame?.width ?? 0;
  }

  get videoHeight(): number {
    return this.session?.frame?.height ?? 0;
  }

  get textTracks(): TextTrackList {
    return this.#stage.video.textTracks;
  }

  /** The renditions of an HLS stream, for a quality menu. */
  get videoRenditions(): VideoRenditionList {
    return this.#renditions.list;
  }

  /** Who decodes: the browser, Shadec on WebGPU, or Shadec on the CPU. */
  get path(): Path | null {
    return this.stats?.path ?? null;
  }

  get stats(): PlayerStats | null {
    return this.session?.stats ?? null;
  }

  /** The stream's own projection, or the one that the attributes force. */
  get activeProjection(): Projection | null {
    return (
      chooseProjection(this.session?.frame?.projection, this.getAttribute('projection'), this.getAttribute('stereo')) ??
      null
    );
  }

  /** Degrees to the right. */
  get yaw(): number {
    return this.#looking.view.yaw;
  }

  set yaw(yaw: number) {
    this.#looking.set({ yaw });
  }

  /** Degrees upwards. */
  get pitch(): number {
    return this.#looking.view.pitch;
  }

  set pitch(pitch: number) {
    this.#looking.set({ pitch });
  }

  /** Degrees by which the viewer leans clockwise. */
  get roll(): number {
    return this.#looking.view.roll;
  }

  set roll(roll: number) {
    this.#looking.set({ roll });
  }

  /** The field of view along the element's longer side, from 10° to 150°. */
  get fov(): number {
    return this.#looking.view.fov;
  }

  set fov(fov: number) {
    this.#looking.set({ fov });
  }

  /**
   * Turns the 360° view the short way round to the angles that are given. It resolves with `true` on arrival, and with
   * `false` if the viewer or a script takes over first.
   */
  lookAt(target: View, options?: LookAtOptions): Promise<boolean> {
    return this.#looking.lookAt(target, options);
  }

  /** Where a direction is drawn, or `null` while no 360° view is. `eye` counts if both are shown side by side. */
  project(yaw: number, pitch: number, eye: 'left' | 'right' = 'left'): ViewPoint | null {
    checkFinite({ yaw, pitch });
    if (eye !== 'left' && eye !== 'right') throw new TypeError('eye must be left or right');
    const { view, viewport } = this.#looking;
    return viewport ? project(view, viewport, { yaw, pitch }, eye === 'right') : null;
  }

  /** The direction that is drawn at a place in the element, in CSS pixels, or `null` while no 360° view is. */
  unproject(x: number, y: number): ViewDirection | null {
    checkFinite({ x, y });
    const { view, viewport } = this.#looking;
    return viewport ? unproject(view, viewport, x, y) : null;
  }

  /** Whether a headset shows the video. */
  get inVR(): boolean {
    return this.#headset.immersion !== undefined;
  }

  /** Shows the video in a headset, through WebXR. It must be called in a click or a key press. */
  enterVR(): Promise<void> {
    return this.#headset.enter();
  }

  exitVR(): Promise<void> {
    return this.#headset.exit();
  }

  addTextTrack(kind: TextTrackKind, label?: string, language?: string): TextTrack {
    return this.#stage.video.addTextTrack(kind, label, language);
  }

  /** The current picture, flat and at its full size. */
  async snapshot(): Promise<ImageBitmap> {
    if (!this.session?.frame) throw new DOMException('there is no picture yet', 'InvalidStateError');
    return this.session.snapshot();
  }

  /** A live stream of the pictures, flat and at their full size, and of the sound. Stop its tracks when done with it. */
  captureStream(): MediaStream {
    this.#capture ??= new Capture(() => this.session);
    const stream = this.#capture.newStream();
    this.#sendHidden();
    return stream;
  }

  requestVideoFrameCallback(callback: VideoFrameRequestCallback): number {
    this.#callbacks.set(++this.#lastCallback, callback);
    return this.#lastCallback;
  }

  cancelVideoFrameCallback(handle: number): void {
    this.#callbacks.delete(handle);
  }

  getVideoPlaybackQuality(): VideoPlaybackQuality {
    const { presentedFrames = 0, droppedFrames = 0, damagedFrames = 0 } = this.stats ?? {};
    return {
      creationTime: performance.now(),
      totalVideoFrames: presentedFrames + droppedFrames,
      droppedVideoFrames: droppedFrames,
      corruptedVideoFrames: damagedFrames,
    };
  }

  connectedCallback(): void {
    // A property that a script set before the element was defined hides its accessor, so it is set again through that.
    for (const [name, value] of Object.entries(this).filter(([own]) => own in ShadecVideo.prototype)) {
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    document.addEventListener('visibilitychange', this.#sendHidden);
    this.#resizing.observe(this);
    this.#looking.followDevice(this.gyroscope);
    this.#captions.copyTracks();
    this.#reshape();
    this.#showControls();
    this.#sendHidden();
    this.openIfWanted();
  }

  /** It waits for a microtask, so that an element that is only being moved in the document goes on playing. */
  disconnectedCallback(): void {
    const { session } = this;
    queueMicrotask(() => {
      if (this.isConnected) return;
      document.removeEventListener('visibilitychange', this.#sendHidden);
      this.#resizing.disconnect();
      this.#looking.followDevice(false);
      this.#showControls();
      this.exitVR();
      if (!this.paused) this.pause();
      // A source that was set after the removal goes on loading.
      if (this.session === session) this.suspend();
    });
  }

  attributeChangedCallback(name: string, _old: string | null, value: string | null): void {
    if (name === 'src') {
      // As in HTML, removing it does not start a load.
      if (value !== null) this.reload();
    } else if (name === 'muted') this.applySound();
    else if (name === 'preload' || name === 'autoplay') this.openIfWanted();
    else if (name === 'controls') this.#showControls();
    else if (name === 'poster') this.#showPoster();
    else if (name === 'gyroscope') this.#looking.followDevice(value !== null && this.isConnected);
    else if (name === 'crossorigin') this.#stage.video.crossOrigin = value;
    else if (name === 'stereo-view' || name === 'whole-picture') this.#fitView();
    else this.#reshape();
    this.#tellUnknownValues();
  }

  /** Each is told once for a source, and not before it is open, since a new load drops the events that wait. */
  #tellUnknownValues(): void {
    const told = this.#unknownValues;
    if (!told) return;
    this.#unknownValues = unknownValues(this);
    for (const message of this.#unknownValues)
      if (!told.includes(message)) this.emit('notice', { code: 'notice', message });
  }

  /** @internal */
  protected newCanvas(): HTMLCanvasElement {
    return this.#stage.newCanvas();
  }

  /** @internal */
  protected override changed(what: Change): void {
    super.changed(what);
    if (what.kind === 'session') {
      if (!this.session) this.#stage.newCanvas();
      this.#shape = '';
      this.#unknownValues = undefined;
      this.#sendHidden();
      this.#renditions.replace([]);
      this.#subtitles.replace([]);
    } else if (what.kind === 'opened') {
      this.#renditions.replace(what.renditions);
      this.#subtitles.replace(what.subtitles);
      this.#unknownValues ??= [];
      this.#tellUnknownValues();
    } else if (what.kind === 'cues') quiet(this.#subtitles.add(what.cues));
    this.#captions.update();
    this.#updateCapture();
    if (what.kind !== 'time') this.#reshape();
    if (what.kind === 'presented') this.#callFrameCallbacks(what.frame);
  }

  #updateCapture(): void {
    const capture = this.#capture;
    if (!capture) return;
    const { watched } = capture;
    if (!capture.update()) this.#capture = undefined;
    if (capture.watched !== watched) this.#sendHidden();
  }

  #callFrameCallbacks(frame: Presented): void {
    const metadata = frameMetadata(frame, this.stats?.presentedFrames ?? 0);
    for (const [handle, callback] of [...this.#callbacks])
      queueMicrotask(() => this.#callbacks.delete(handle) && callback(performance.now(), metadata));
  }

  /**
   * Outside the document it is not told when the page is shown again, so there it never counts as hidden. Nor does it
   * while its pictures are captured, or shown in a headset.
   */
  readonly #sendHidden = (): void =>
    this.session?.send({
      kind: 'hidden',
      hidden: document.hidden && this.isConnected && !this.#capture?.watched && !this.inVR,
    });

  #showControls(): void {
    this.#controls
      .show(this.controls)
      .catch((error) =>
        this.emit('notice', { code: 'notice', message: `The controls could not be loaded: ${reasonOf(error)}` }),
      );
    this.#offerFocus();
  }

  /**
   * Puts a 360° view into the order of the Tab key, unless its own controls are there. An outer media-chrome gives its
   * media a `tabindex` of -1, which is overruled. One that the page has set anywhere else is kept.
   */
  #offerFocus(): void {
    const wanted = this.#looking.enabled && !this.controls;
    const own = this.getAttribute('tabindex');
    if (wanted && (own === null || (own === '-1' && this.slot === 'media'))) {
      this.#ownTabIndex = own;
      this.tabIndex = 0;
    } else if (!wanted && this.#ownTabIndex !== undefined) {
      if (this.#ownTabIndex === null) this.removeAttribute('tabindex');
      else this.setAttribute('tabindex', this.#ownTabIndex);
      this.#ownTabIndex = undefined;
    }
  }

  #loadGestures(): void {
    this.#gestures ??= import('./gestures.js')
      .then(({ Gestures }) => new Gestures(this, this.#looking))
      .catch((error) => {
        this.emit('notice', { code: 'notice', message: `The gestures could not be loaded: ${reasonOf(error)}` });
      });
  }

  #showPoster(): void {
    const { poster } = this.#stage;
    poster.hidden = !this.poster || !this.#posterDue;
    if (!poster.hidden) poster.src = this.poster;
  }

  /** Fits the stage and the gestures to the video's size and projection, if either has changed. */
  #reshape(): void {
    const projection = this.activeProjection ?? undefined;
    const { videoWidth, videoHeight, width, height } = this;
    const shape = JSON.stringify([
      videoWidth,
      videoHeight,
      width,
      height,
      projection,
      this.session?.frame?.layeredStereo,
    ]);
    if (shape === this.#shape) return;
    this.#shape = shape;
    const spherical = isSpherical(projection);
    this.#stage.setSize(videoWidth || DEFAULT_WIDTH, videoHeight || DEFAULT_HEIGHT, width, height);
    this.#stage.video.classList.toggle('spherical', spherical);
    this.#looking.enabled = spherical;
    if (spherical) this.#loadGestures();
    this.#controls.setSpherical(spherical);
    this.#offerFocus();
    const notice = projection?.type === 'other' ? `The projection “${projection.name}” is shown flat` : undefined;
    this.#stage.say(notice);
    if (notice) this.emit('notice', { code: 'projection', message: notice });
    this.#fitView();
  }

  /** Follows a change of size or of layout, which moves the hotspots of a 360° view as a turn does. */
  #fitView(): void {
    const looking = this.#looking;
    looking.eyes = eyesShown(this.activeProjection ?? undefined, this.session?.frame?.layeredStereo, this.stereoView);
    const viewport = JSON.stringify(looking.viewport) ?? '';
    if (viewport !== this.#viewport) this.emit('viewchange');
    this.#viewport = viewport;
    this.#sendLook();
  }

  /** Tells the worker how large to draw, and which view. A headset puts in its own. */
  #sendLook(): void {
    const { clientWidth, clientHeight, session } = this;
    const { immersion } = this.#headset;
    if (!session && !immersion) return;
    const options: DrawOptions = {
      fit: getComputedStyle(this).objectFit === 'cover' ? 'cover' : 'contain',
      view: this.#looking.view,
      stereoView: chooseStereoView(this.stereoView),
      projection:
        this.hasAttribute('projection') || this.hasAttribute('stereo')
          ? (this.activeProjection ?? undefined)
          : undefined,
    };
    const command = lookCommand(clientWidth, clientHeight, options, this.wholePicture);
    if (immersion) immersion.show(session, command);
    else session?.send(command);
  }
}
