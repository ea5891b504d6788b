// Keeps the element's `videoRenditions`, which a quality menu reads and sets. The list is that of media-tracks, for
// which media-chrome's menu is written.
import { MediaTracksMixin } from 'media-tracks';
import type { RenditionInfo } from './engine/adaptive.js';

export interface VideoRendition {
  /** What `stats.rendition` reads while this one plays, as a string. */
  readonly id?: string;
  readonly width?: number;
  readonly height?: number;
  /** In bits a second. */
  readonly bitrate?: number;
  readonly codec?: string;
  selected: boolean;
}

/** It fires `addrendition`, `removerendition` and `change`. */
export interface VideoRenditionList extends EventTarget, Iterable<VideoRendition> {
  readonly [index: number]: VideoRendition;
  readonly length: number;
  /** The rendition to keep to, or -1 to let the player choose. */
  selectedIndex: number;
  getRenditionById(id: string): VideoRendition | null;
}

/** Where a browser has track lists of its own, as Safari has, the library reads them from `nativeEl`. */
const Lists = MediaTracksMixin(
  class {
    readonly nativeEl = document.createElement('video');
  },
);

export class RenditionMenu {
  private readonly lists = new Lists() as unknown as InstanceType<ReturnType<typeof MediaTracksMixin<unknown>>>;
  private readonly track = Object.assign(this.lists.addVideoTrack('main'), { selected: true });

  /** `select` is given the index of the rendition to keep to, or nothing if the player is to choose. */
  constructor(select: (index: number | undefined) => void) {
    const { list } = this;
    list.addEventListener('change', () =>
      select(list.selectedIndex < 0 ? undefined : Number(list[list.selectedIndex].id)),
    );
  }

  get list(): VideoRenditionList {
    return this.lists.videoRenditions;
  }

  replace(found: RenditionInfo[]): void {
    for (const rendition of [...this.lists.videoRenditions]) this.track.removeRendition(rendition);
    // One rendition is no choice, and a menu hides itself when the list is empty.
    for (const { index, width, height, codec, bitrate } of found.length > 1 ? found : [])
      this.track.addRendition('', width, height, codec, bitrate).id = `${index}`;
  }
}
