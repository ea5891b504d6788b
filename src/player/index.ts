// The entry `shadec/player`. Importing it defines `<shadec-video>`.
import { ShadecVideo } from './element.js';

export type { NetworkOptions, NetworkRequest, RequestChanges, RequestHook } from '../container/network/options.js';
export type { View } from '../present/options.js';
export type { PlayerNotice, ShadecVideoEventMap } from './event-map.js';
export type { PlayerChunk } from './feed.js';
export type { ViewDirection, ViewPoint } from './lens.js';
export type { AudioTrack, AudioTrackList } from './lists.js';
export type { LookAtOptions } from './looking.js';
export type { Path, PlayerStats } from './protocol.js';
export type { VideoRendition, VideoRenditionList } from './renditions.js';
export { configuration, type PlayerConfiguration } from './settings.js';
export type { PlayerError } from './states.js';
export { ShadecVideo };

declare global {
  interface HTMLElementTagNameMap {
    'shadec-video': ShadecVideo;
  }
}

if (globalThis.customElements && !customElements.get('shadec-video'))
  customElements.define('shadec-video', ShadecVideo);
