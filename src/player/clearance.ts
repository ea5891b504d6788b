// Keeps the captions clear of the control bars of a `<media-controller>` that the page has put around the element.

export class Clearance {
  private readonly resizing = new ResizeObserver(() => this.measure());

  /** The style of `box` is given the height that the bars cover, as `--covered`. */
  constructor(
    private readonly element: HTMLElement,
    private readonly box: HTMLElement,
  ) {}

  /** Looks for the bars afresh, and follows their sizes for as long as there are captions. */
  follow(hasCaptions: boolean): void {
    const bars = this.bars();
    this.resizing.disconnect();
    if (!hasCaptions) return;
    for (const each of bars.length ? [this.element, ...bars] : []) this.resizing.observe(each);
    this.measure();
  }

  private bars(): Element[] {
    return [...(this.element.closest('media-controller')?.querySelectorAll('media-control-bar') ?? [])].filter(
      (bar) => !bar.closest('[slot$="-chrome"]'),
    );
  }

  private measure(): void {
    const shown = this.bars()
      .map((bar) => bar.getBoundingClientRect())
      .filter(({ height }) => height);
    const covered = shown.map(({ top }) => this.element.getBoundingClientRect().bottom - top);
    this.box.style.setProperty('--covered', `${Math.max(0, ...covered)}px`);
  }
}
