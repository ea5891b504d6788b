// Walks an element's `<source>` children as HTML's resource selection does: in order, each once, and on to those that
// are added behind the last one that was tried.

export class SourceChildren {
  /** The children that this load has come to. The last is the one in use. */
  private readonly tried: HTMLSourceElement[] = [];

  constructor(private readonly element: HTMLElement) {}

  get current(): HTMLSourceElement | undefined {
    return this.tried.at(-1);
  }

  /** Whether a child is left to try. */
  get hasNext(): boolean {
    return this.following() !== undefined;
  }

  /** Goes on to the next child that may play, and calls `refuse` for each that it passes over. */
  next(canPlayType: (type: string) => string, refuse: (child: HTMLSourceElement) => void): string | undefined {
    for (let child = this.following(); child; child = this.following()) {
      this.tried.push(child);
      const { type, media, src } = child;
      // A server that does not know a file's type calls it this, so it says nothing.
      const typeFits = !type || type === 'application/octet-stream' || canPlayType(type) !== '';
      if (child.getAttribute('src') && typeFits && matchMedia(media).matches) return src;
      refuse(child);
    }
    return undefined;
  }

  private following(): HTMLSourceElement | undefined {
    const children = [...this.element.querySelectorAll<HTMLSourceElement>(':scope > source')];
    return children[children.findLastIndex((child) => this.tried.includes(child)) + 1];
  }
}
