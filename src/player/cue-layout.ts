// Turns a WebVTT cue into a paragraph that lies where the cue's settings say.
import { clamp } from '../base/arithmetic.js';

/** The share of a box that lies before the place that it is aligned to. */
const SHARES = { 'line-left': 0, left: 0, start: 0, center: 0.5, 'line-right': 1, right: 1, end: 1 };

/** Where the cue's box starts along its lines, and how long it is, both in percent. */
function extentOf(cue: VTTCue, rightToLeft: boolean): [start: number, size: number] {
  const mirrored = rightToLeft && (cue.align === 'start' || cue.align === 'end');
  const textShare = mirrored ? 1 - SHARES[cue.align] : SHARES[cue.align];
  const position = cue.position === 'auto' ? 100 * textShare : cue.position;
  // Chromium has neither `positionAlign` nor `lineAlign`.
  const { positionAlign = 'auto' } = cue;
  const share = positionAlign === 'auto' ? textShare : SHARES[positionAlign];
  const room = Math.min(share ? position / share : 100, share < 1 ? (100 - position) / (1 - share) : 100);
  const size = Math.min(cue.size, room);
  return [position - share * size, size];
}

/** Places the box across its lines, and keeps it inside the picture. */
function placeLine({ style }: HTMLElement, cue: VTTCue): void {
  const { vertical, lineAlign = 'start' } = cue;
  const line = cue.line === 'auto' ? -1 : cue.line;
  const whole = vertical ? '100cqw' : '100cqh';
  let offset = line < 0 ? `${whole} + ${line + 1}lh - 100%` : `${line}lh`;
  if (!cue.snapToLines && cue.line !== 'auto') {
    // A percentage counts from the left, though the lines of `rl` follow each other from the right.
    const percent = clamp(vertical === 'rl' ? 100 - line : line, 0, 100);
    const share = vertical === 'rl' ? 1 - SHARES[lineAlign] : SHARES[lineAlign];
    offset = `${percent / 100} * ${whole} - ${100 * share}%`;
  }
  const shift = `calc(${vertical === 'rl' ? -1 : 1} * clamp(0px, ${offset}, ${whole} - 100%))`;
  Object.assign(style, {
    position: 'absolute',
    insetBlockStart: '0',
    writingMode: vertical ? `vertical-${vertical}` : '',
    translate: vertical ? `${shift} 0` : `0 ${shift}`,
  });
}

/** Cues with no `line` are left to stack up from the bottom. */
export function layOut(cue: VTTCue): HTMLElement {
  const box = document.createElement('p');
  const { line, position, size, align, vertical } = cue;
  if (line === 'auto' && position === 'auto' && size === 100 && align === 'center' && !vertical) {
    box.append(cue.getCueAsHTML());
    return box;
  }
  const text = box.appendChild(Object.assign(document.createElement('span'), { dir: 'auto' }));
  text.append(cue.getCueAsHTML());
  const rightToLeft = text.matches(':dir(rtl)');
  const [start, length] = extentOf(cue, rightToLeft);
  const sides: Record<string, string> = rightToLeft ? { start: 'right', end: 'left' } : {};
  box.className = 'placed';
  Object.assign(box.style, {
    insetInlineStart: `${start}%`,
    inlineSize: `${length}%`,
    textAlign: sides[align] ?? align,
  });
  if (line !== 'auto' || vertical) placeLine(box, cue);
  return box;
}
