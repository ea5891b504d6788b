// The props of the React component, and the attribute, property or event of the element that each stands for.
import type { HTMLAttributes } from 'react';
import type { ShadecVideo, ShadecVideoEventMap } from '../../player/index.js';

/** React listens for media events only on `<video>` and `<audio>`. An event's type is its prop's name in lower case. */
export const HANDLERS = [
  'onAbort',
  'onCanPlay',
  'onCanPlayThrough',
  'onDurationChange',
  'onEmptied',
  'onEnded',
  'onError',
  'onLoadedData',
  'onLoadedMetadata',
  'onLoadStart',
  'onNotice',
  'onPause',
  'onPlay',
  'onPlaying',
  'onProgress',
  'onRateChange',
  'onResize',
  'onSeeked',
  'onSeeking',
  'onStalled',
  'onSuspend',
  'onTimeUpdate',
  'onViewChange',
  'onVolumeChange',
  'onVRChange',
  'onWaiting',
] as const;

/** The props whose attribute has another name. The rest, such as `src`, are given to React as they are. */
export const ATTRIBUTES: Record<string, string> = {
  autoPlay: 'autoplay',
  className: 'class',
  crossOrigin: 'crossorigin',
  maxLatency: 'max-latency',
  playsInline: 'playsinline',
  powerPreference: 'power-preference',
  stereoView: 'stereo-view',
  tabIndex: 'tabindex',
  wholePicture: 'whole-picture',
};

/** These count by their presence, and React 18 would write `false` out. */
export const FLAGS = [
  'autoPlay',
  'controls',
  'gyroscope',
  'hidden',
  'loop',
  'muted',
  'playsInline',
  'strict',
  'wholePicture',
];

/** The props that are set as properties, each with the value that it goes back to when it is left out. */
export const PROPERTIES = {
  srcObject: null,
  muted: false,
  volume: 1,
  // Each load sets `playbackRate` to the default rate, so the prop of that name sets both.
  playbackRate: 1,
  preservesPitch: true,
  yaw: 0,
  pitch: 0,
  roll: 0,
  fov: 90,
} satisfies Partial<ShadecVideo>;

type Handler = (typeof HANDLERS)[number];
type EventOf<Name> = Name extends `on${infer Type}`
  ? ShadecVideoEventMap[Lowercase<Type> & keyof ShadecVideoEventMap]
  : never;

/** A handler is given the element's own event, and not a synthetic one. The reason for an `error` is on the element. */
type Handlers = {
  [Name in Handler]?:
    | ((event: (Name extends 'onError' ? Event : EventOf<Name>) & { currentTarget: ShadecVideo }) => void)
    | undefined;
};

type Optional<Props> = { [Name in keyof Props]?: Props[Name] | undefined };

interface Attributes {
  autoPlay: boolean;
  crossOrigin: '' | 'anonymous' | 'use-credentials';
  decoder: 'auto' | 'shadec' | 'gpu' | 'cpu';
  height: number | string;
  latency: 'realtime';
  powerPreference: 'high-performance' | 'low-power';
  preload: '' | 'none' | 'metadata' | 'auto';
  projection: 'flat' | 'equirectangular' | 'equirectangular-180' | 'cubemap' | 'equi-angular';
  stereo: 'mono' | 'top-bottom' | 'side-by-side';
  stereoView: 'left' | 'right' | 'both' | 'anaglyph';
  width: number | string;
}

type Reflected =
  'controls' | 'gyroscope' | 'loop' | 'maxLatency' | 'playsInline' | 'poster' | 'src' | 'strict' | 'wholePicture';

export interface ShadecVideoProps
  extends Omit<HTMLAttributes<ShadecVideo>, Handler | `${Handler}Capture`>,
    Optional<Attributes & Pick<ShadecVideo, Reflected | keyof typeof PROPERTIES>>,
    Handlers {}
