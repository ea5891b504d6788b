// Finds the element that a MediaSource is attached to, which the browser does not tell.
import { native, patch } from './patching.js';

/** A media element, or a `<source>` that may be put into one later. */
type Holder = HTMLMediaElement | HTMLSourceElement;

/** What is known of a source: its object URLs, and the nodes that may have been given it, the latest last. */
interface Clues {
  urls: Set<string>;
  guesses: { holder: WeakRef<Holder>; url: string }[];
}

const clues = new WeakMap<MediaSource, Clues>();
const sourcesByUrl = new Map<string, WeakRef<MediaSource>>();
const collected = new FinalizationRegistry<string>((url) => sourcesByUrl.delete(url));
/** The source that each element was last found to have. */
const claims = new WeakMap<HTMLMediaElement, WeakRef<MediaSource>>();
/**
 * The source that the page last began to listen to. A player that kept `URL.createObjectURL` before it was patched, as
 * Shaka does, makes URLs that are not known here. But it listens for `sourceopen`, and then attaches that source.
 */
let latest: WeakRef<MediaSource> | undefined;

/** Safari on an iPhone has only the second. */
export function sourceClasses(): (typeof MediaSource)[] {
  return ['MediaSource', 'ManagedMediaSource'].flatMap((name) => Reflect.get(globalThis, name) ?? []);
}

/** The prototype with the methods of both classes, which is there even where the global `MediaSource` is not. */
export function sourcePrototype(): MediaSource {
  const { prototype } = sourceClasses()[0];
  return Object.hasOwn(prototype, 'addSourceBuffer') ? prototype : Object.getPrototypeOf(prototype);
}

function isSource(value: unknown): value is MediaSource {
  return sourceClasses().some((Source) => value instanceof Source);
}

function cluesOf(source: MediaSource): Clues {
  const known = clues.get(source) ?? { urls: new Set(), guesses: [] };
  clues.set(source, known);
  return known;
}

function noteUrl(holder: Holder, url: string): void {
  if (!url.startsWith('blob:')) return;
  const known = sourcesByUrl.get(url);
  const source = (known ?? latest)?.deref();
  if (!source || (!known && source.readyState !== 'closed')) return;
  cluesOf(source).guesses.push({ holder: new WeakRef(holder), url });
  // The next unknown URL may be that of a file.
  if (source === latest?.deref()) latest = undefined;
}

/** Watches the ways in which a script attaches a source. Returns the functions that stop that. */
export function watchAttachments(): (() => void)[] {
  const holderPatch = (): Partial<Holder> & ThisType<Holder> => ({
    get src() {
      return native<Holder>(this).get('src');
    },
    set src(url) {
      native<Holder>(this).set('src', url);
      noteUrl(this, `${url}`);
    },
    setAttribute(name, value) {
      native<Holder>(this).call('setAttribute', name, value);
      if (name === 'src') noteUrl(this, `${value}`);
    },
  });
  const sourcePatch = (): Partial<MediaSource> & ThisType<MediaSource> => ({
    addEventListener(...values: Parameters<EventTarget['addEventListener']>) {
      if (values[0] === 'sourceopen') latest = new WeakRef(this);
      native<EventTarget>(this).call('addEventListener', ...values);
    },
  });
  return [
    patch<Holder>(HTMLMediaElement.prototype, holderPatch()),
    patch<Holder>(HTMLSourceElement.prototype, holderPatch()),
    patch(sourcePrototype(), sourcePatch()),
    patch(HTMLMediaElement.prototype, {
      get srcObject() {
        return native<HTMLMediaElement>(this).get('srcObject');
      },
      set srcObject(value) {
        native<HTMLMediaElement>(this).set('srcObject', value);
        if (isSource(value)) cluesOf(value).guesses.push({ holder: new WeakRef(this), url: '' });
      },
    }),
    patch(URL, {
      createObjectURL(object) {
        const url = native(URL).call('createObjectURL', object);
        if (isSource(object)) {
          cluesOf(object).urls.add(url);
          sourcesByUrl.set(url, new WeakRef(object));
          collected.register(object, url);
        }
        return url;
      },
    }),
  ];
}

/** The videos of a tree, and of the open shadow trees in it. */
function videosIn(root: Document | ShadowRoot): HTMLVideoElement[] {
  return Array.from(root.querySelectorAll('*')).flatMap((element) =>
    element instanceof HTMLVideoElement ? element : element.shadowRoot ? videosIn(element.shadowRoot) : [],
  );
}

function search(source: MediaSource): HTMLMediaElement | undefined {
  const { urls, guesses } = cluesOf(source);
  for (const { holder, url } of guesses.toReversed()) {
    const node = holder.deref();
    const element = node instanceof HTMLSourceElement ? node.parentElement : node;
    if (element instanceof HTMLMediaElement && (url ? element.currentSrc === url : element.srcObject === source))
      return element;
  }
  const videos = videosIn(document);
  const sure = videos.find(({ currentSrc, srcObject }) => srcObject === source || urls.has(currentSrc));
  if (sure || urls.size) return sure;
  // The source was attached before the installation. It can be told only if one element is waiting for an unknown one.
  const waiting = videos.filter(
    (video) =>
      video.currentSrc.startsWith('blob:') &&
      !sourcesByUrl.has(video.currentSrc) &&
      video.readyState === video.HAVE_NOTHING &&
      (claims.get(video)?.deref()?.readyState ?? 'closed') === 'closed',
  );
  return waiting.length === 1 ? waiting[0] : undefined;
}

/** `source` must be attached. */
export function elementOf(source: MediaSource): HTMLMediaElement | undefined {
  const element = search(source);
  if (!element) return undefined;
  claims.set(element, new WeakRef(source));
  cluesOf(source).guesses = [{ holder: new WeakRef(element), url: element.srcObject ? '' : element.currentSrc }];
  return element;
}
