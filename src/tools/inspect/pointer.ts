// This is the script of the inspector's page, which holds it as text, so it may import nothing. It shows the values
// under the pointer or a finger, and zooms the picture. The figures are drawn without it.

/** One kind of block. Each of `blocks` is its x, y, width and height, and the index of its text. */
export interface PictureLayer {
  name: string;
  /** A block's place and size mean something to the reader. */
  sized: boolean;
  texts: string[];
  blocks: number[][];
}

/** `across` is the share of the chart's width at which it lies. */
export type BufferPoint = [across: number, picture: string, removal: number, bits: number, fullness: number];

/** Rows of a name and a value. */
type Values = string[][];

/** In CSS pixels: how far the values keep from a pointer, from a finger, and from the screen's edge. */
const POINTER_GAP = 18;
const FINGER_GAP = 44;
const MARGIN = 8;

const panel = document.getElementById('values') as HTMLElement;
/** Takes the marks off the figure that the values are of. */
let unmark = (): void => {};

function find<T extends Element>(parent: Element, selector: string): T {
  return parent.querySelector(selector) as T;
}

function dataOf<T>(figure: Element): T {
  return JSON.parse(find(figure, 'script').textContent as string);
}

function hide(): void {
  panel.hidden = true;
  unmark();
}

/** Gives an element attributes until the values are hidden. */
function mark(element: Element, attributes: Record<string, string | number>): void {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  const before = unmark;
  unmark = () => {
    for (const name of Object.keys(attributes)) element.removeAttribute(name);
    unmark = before;
    before();
  };
}

function show(values: Values, { clientX, clientY, pointerType }: PointerEvent): void {
  const cell = (textContent: string, column: number): HTMLElement =>
    Object.assign(document.createElement(column ? 'dd' : 'dt'), { textContent });
  panel.replaceChildren(...values.flatMap((row) => row.map(cell)));
  panel.hidden = !values.length;
  const { offsetWidth, offsetHeight } = panel;
  const { clientWidth, clientHeight } = document.documentElement;
  const gap = pointerType === 'touch' ? FINGER_GAP : POINTER_GAP;
  const [above, below] = [clientY - gap - offsetHeight, clientY + gap];
  // A hand hides what is below its finger.
  const goesAbove = above >= MARGIN && (pointerType === 'touch' || below + offsetHeight > clientHeight - MARGIN);
  const left = Math.max(MARGIN, Math.min(clientX + POINTER_GAP, clientWidth - offsetWidth - MARGIN));
  panel.style.translate = `${left}px ${goesAbove ? above : below}px`;
}

function watch(target: Element, valuesAt: (event: PointerEvent) => Values): void {
  for (const type of ['pointerdown', 'pointermove']) {
    target.addEventListener(type, (event) => {
      unmark();
      show(valuesAt(event as PointerEvent), event as PointerEvent);
    });
  }
  // A finger leaves as it lifts, and its values stay to be read.
  target.addEventListener('pointerleave', (event) => (event as PointerEvent).pointerType === 'touch' || hide());
}

function watchPicture(figure: Element): void {
  const layers = dataOf<PictureLayer[]>(figure);
  const frame = find<HTMLElement>(figure, '.frame');
  const svg = find<SVGSVGElement>(frame, 'svg');
  watch(svg, ({ clientX, clientY }) => {
    const point = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM()?.inverse());
    return layers.flatMap(({ name, sized, texts, blocks }, layer) => {
      const block = blocks.find(([x, y, w, h]) => point.x >= x && point.x < x + w && point.y >= y && point.y < y + h);
      if (!block) return [];
      const [x, y, width, height, text] = block;
      if (layer === 0) mark(find(svg, '.pointed'), { x, y, width, height });
      return [[name, [sized && `${width}×${height} at (${x}, ${y})`, texts[text]].filter(Boolean).join(', ')]];
    });
  });
  const zoom = find<HTMLSelectElement>(figure, '#zoom');
  zoom.addEventListener('change', () => {
    // What is in the middle of the frame stays there.
    const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
    svg.style.width = `${100 * Number(zoom.value)}%`;
    frame.classList.toggle('zoomed', zoom.selectedIndex > 0);
    frame.scrollTo(
      across * frame.scrollWidth - frame.clientWidth / 2,
      down * frame.scrollHeight - frame.clientHeight / 2,
    );
  });
}

function watchReferences(figure: Element): void {
  const strip = find<HTMLElement>(figure, '.scroll');
  strip.scrollLeft = find<SVGCircleElement>(strip, '.chosen').cx.baseVal.value - strip.clientWidth / 2;
  watch(strip, ({ target }) => {
    const { picture, values = '[]' } = (target as Element).closest<SVGElement>('[data-picture]')?.dataset ?? {};
    for (const curve of strip.querySelectorAll(`[data-from="${picture}"]`)) mark(curve, { 'data-lit': '' });
    return JSON.parse(values);
  });
}

function watchBuffer(figure: Element): void {
  const points = dataOf<BufferPoint[]>(figure);
  const svg = find<SVGSVGElement>(figure, '.chart > svg');
  watch(svg, ({ clientX }) => {
    const { left, width } = svg.getBoundingClientRect();
    const distance = ([across]: BufferPoint): number => Math.abs(across - (clientX - left) / width);
    const [across, picture, removal, bits, fullness] = points.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    mark(find(svg, '.pointed'), { x1: `${100 * across}%`, x2: `${100 * across}%`, y2: '100%' });
    return [
      ['Picture', picture],
      ['Removed at', `${removal} s`],
      ['Size', `${bits} bits`],
      ['Fullness', `${fullness} bits before, ${fullness - bits} after`],
    ];
  });
}

for (const type of ['pointerdown', 'pointercancel', 'scroll']) addEventListener(type, hide, { capture: true });
document.querySelectorAll('#picture').forEach(watchPicture);
document.querySelectorAll('#references').forEach(watchReferences);
document.querySelectorAll('.buffer').forEach(watchBuffer);
