// Says when an element's box or style may have changed. No observer tells of every such change, so it also looks at
// intervals, and in each animation frame while the video plays or the box keeps moving.

const POLL_MS = 200;
/** A box that has stood for this many animation frames is left to the observers and the poll. */
const SETTLED_FRAMES = 10;
const DOCUMENT_EVENTS = ['scroll', 'fullscreenchange', 'transitionrun', 'animationstart'];

/** `place` returns whether anything had changed. `restyle` comes before it wherever a style is likely to be new. */
export function watchBox(
  element: HTMLVideoElement,
  { restyle, place }: { restyle(): void; place(): boolean },
  signal: AbortSignal,
): void {
  let [framesLeft, isRequested] = [0, false];
  let parent: Node | null = null;
  const look = (): void => {
    if (signal.aborted) return;
    if (place() || !element.paused) framesLeft = SETTLED_FRAMES;
    if (!framesLeft || isRequested) return;
    isRequested = true;
    (element.ownerDocument.defaultView ?? window).requestAnimationFrame(() => {
      [framesLeft, isRequested] = [framesLeft - 1, false];
      look();
    });
  };
  const review = (): void => {
    if (signal.aborted) return;
    restyle();
    look();
    // What was just changed here is no news.
    mutations.takeRecords();
    if (element.parentNode === parent) return;
    parent = element.parentNode;
    mutations.disconnect();
    mutations.observe(element, { attributes: true });
    if (parent) mutations.observe(parent, { attributes: true, childList: true });
  };
  const wake = (): void => {
    framesLeft = SETTLED_FRAMES;
    look();
  };
  const mutations = new MutationObserver(review);
  const sizes = new ResizeObserver(look);
  sizes.observe(element);
  const timer = setInterval(review, POLL_MS);
  for (const type of DOCUMENT_EVENTS) document.addEventListener(type, wake, { capture: true, passive: true, signal });
  signal.addEventListener('abort', () => {
    mutations.disconnect();
    sizes.disconnect();
    clearInterval(timer);
  });
  review();
}
