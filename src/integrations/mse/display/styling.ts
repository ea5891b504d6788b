// Changes the style of the page's `<video>`: it gives it the natural size of Shadec's pictures, and makes its own
// picture and background transparent, so that only its captions and controls are left over the canvas.
import type { Size } from './description.js';
import { takesZIndex } from './geometry.js';
import { isInFlow, Lifting } from './lifting.js';

/** The element's properties that the canvas takes over, and what the element has in their place. */
const CLEARED = { objectPosition: '-100000px -100000px', backgroundColor: 'transparent', backgroundImage: 'none' };
/**
 * A video that is not positioned is painted before the canvas, which is. In Chromium a stacking context is not enough
 * to get its controls on top. Any offsets that the page has given it had no effect, and must have none now.
 */
const POSITIONED = { position: 'relative', inset: 'auto' };
const ATTRIBUTE = 'data-shadec';

export type Cleared = Record<keyof typeof CLEARED, string>;

let lastId = 0;

export class Styling {
  private readonly id = `${++lastId}`;
  /** An animation overrides the page's style, inline too, and neither changes the DOM nor starts a transition. */
  private readonly effect = new KeyframeEffect(null, null, { fill: 'both' });
  private readonly animation = new Animation(this.effect);
  private readonly lifting = new Lifting();
  private adopted: { root: DocumentOrShadowRoot; sheet: CSSStyleSheet; rules: string } | undefined;

  constructor(private readonly element: HTMLVideoElement) {
    this.animation.persist();
    this.animation.finish();
  }

  /** Returns what the page has set for the properties that are cleared. */
  clear(isWanted: boolean): Cleared {
    const { element, effect } = this;
    effect.target = null;
    const style = getComputedStyle(element);
    const { objectPosition, backgroundColor, backgroundImage } = style;
    const wasInFlow = isInFlow(style);
    if (isWanted) {
      const stacking = { ...POSITIONED, zIndex: takesZIndex(element) ? style.zIndex : 'auto' };
      const overrides = { ...CLEARED, ...(style.position === 'static' && stacking) };
      effect.setKeyframes([overrides, overrides]);
      effect.target = element;
      // A page may cancel all of its animations.
      this.animation.finish();
    }
    this.lifting.liftOver(isWanted && wasInFlow ? element : undefined);
    return { objectPosition, backgroundColor, backgroundImage };
  }

  /** Without a size, the element keeps that of its own picture. The page's rules win over these, as they are layered. */
  shape(size: Size | undefined, isCleared: boolean, isDraggable: boolean): void {
    const { element, id } = this;
    const selector = `:where([${ATTRIBUTE}="${id}"])`;
    const declarations = [
      size && `contain: size; contain-intrinsic-size: ${size.width}px ${size.height}px`,
      size && `aspect-ratio: ${size.width} / ${size.height}`,
      isDraggable && 'cursor: grab; touch-action: none',
    ];
    const backdrop = isCleared ? `${selector}::backdrop { background: none !important }` : '';
    const rules = `@layer { ${selector} { ${declarations.filter(Boolean).join('; ')} } ${backdrop} }`;
    if (element.getAttribute(ATTRIBUTE) !== id) element.setAttribute(ATTRIBUTE, id);
    const root = element.getRootNode() as Node & DocumentOrShadowRoot;
    const { adopted } = this;
    if (adopted?.root === root && adopted.rules === rules && root.adoptedStyleSheets.includes(adopted.sheet)) return;
    this.dropSheet();
    const view = element.ownerDocument.defaultView;
    if (!element.isConnected || !view) return;
    // A sheet serves only the document of the window that made it.
    const sheet = new view.CSSStyleSheet();
    sheet.replaceSync(rules);
    root.adoptedStyleSheets = [sheet, ...root.adoptedStyleSheets];
    this.adopted = { root, sheet, rules };
  }

  close(): void {
    this.animation.cancel();
    this.lifting.liftOver(undefined);
    this.dropSheet();
    if (this.element.getAttribute(ATTRIBUTE) === this.id) this.element.removeAttribute(ATTRIBUTE);
  }

  private dropSheet(): void {
    const { root, sheet } = this.adopted ?? {};
    if (root) root.adoptedStyleSheets = root.adoptedStyleSheets.filter((other) => other !== sheet);
    this.adopted = undefined;
  }
}
