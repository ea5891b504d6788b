// Builds the element's shadow tree: the canvas, and over it the poster, the captions and a notice.

const STYLE = `
:host { display: inline-block; position: relative; overflow: hidden; vertical-align: bottom; max-width: 100%; container-type: normal }
:host([hidden]), [hidden] { display: none }
svg { display: block; width: 100%; height: 100% }
canvas, video, img { position: absolute; inset: 0; width: 100%; height: 100%; object-fit: inherit }
img { object-fit: contain }
video { opacity: 0 }
canvas:has(~ .spherical) { object-fit: fill }
.spherical { cursor: grab; touch-action: none }
div { position: absolute; inset: 0; pointer-events: none; container-type: size; display: flex; flex-direction: column; align-items: center; color: #fff; font: 1em/1.25 system-ui, sans-serif }
p { margin: .1em 5%; padding: .1em .4em; background: #000c; text-align: center; white-space: pre-line }
.captions { justify-content: end; direction: ltr } .captions::after { content: ''; flex: 0 0 12%; min-height: var(--covered) }
:host([controls]) .captions::after { min-height: 64px }
.captions p { font-size: max(14px, 5cqh); unicode-bidi: plaintext }
.placed { position: relative; align-self: start; margin: 0; padding: 0; background: none } .placed > span { background: #000c }
.notice p { margin-top: 1em; font-size: 13px }`;

export class Stage {
  /** An invisible `<video>` lies on top, because controls take clicks only from one. It also holds the text tracks. */
  readonly video = document.createElement('video');
  readonly poster = Object.assign(document.createElement('img'), { alt: '', hidden: true });
  readonly captions = Object.assign(document.createElement('div'), { className: 'captions' });
  private readonly notice = Object.assign(document.createElement('div'), { className: 'notice', role: 'status' });
  /** Gives the element the video's own size and shape, unless the page's style says otherwise. */
  private readonly sizer = document.createElementNS('http://www.w3.org/2000/svg', 'svg');
  private readonly sizing = new CSSStyleSheet();
  private canvas = document.createElement('canvas');

  constructor(element: HTMLElement) {
    const root = element.attachShadow({ mode: 'open' });
    const style = new CSSStyleSheet();
    style.replaceSync(STYLE);
    root.adoptedStyleSheets = [style, this.sizing];
    this.video.ariaHidden = 'true';
    this.video.tabIndex = -1;
    root.append(this.sizer, this.canvas, this.poster, this.video, this.captions, this.notice);
  }

  /** `width` and `height` are the attributes. */
  setSize(videoWidth: number, videoHeight: number, width: number, height: number): void {
    const sides =
      width || height
        ? `${width ? `width: ${width}px;` : ''} ${height ? `height: ${height}px;` : ''}`
        : `width: ${videoWidth}px;`;
    this.sizer.setAttribute('viewBox', `0 0 ${videoWidth} ${videoHeight}`);
    this.sizing.replaceSync(`:host { ${sides} aspect-ratio: auto ${videoWidth} / ${videoHeight} }`);
  }

  /** Replaces the canvas, which also clears the picture. */
  newCanvas(): HTMLCanvasElement {
    const canvas = document.createElement('canvas');
    this.canvas.replaceWith(canvas);
    this.canvas = canvas;
    return canvas;
  }

  say(text: string | undefined): void {
    if ((this.notice.textContent || undefined) === text) return;
    this.notice.replaceChildren(...(text ? [Object.assign(document.createElement('p'), { textContent: text })] : []));
  }
}
