// Pictures for the tests of drawing, as functions from a place to Y, Cb and Cr in 8 bits of full range. The page makes
// frames of them, and the tests work out what should be seen.

const inside = (x, y, { left, top, width, height }) => x >= left && x < left + width && y >= top && y < top + height;

const PATTERNS = {
  /** Rings that grow finer outwards, until they reach the Nyquist limit at `radius`. */
  zone: (x, y, { centre, radius }) => {
    const phase = (Math.PI * ((x - centre[0]) ** 2 + (y - centre[1]) ** 2)) / (2 * radius);
    return [Math.round(128 + 100 * Math.cos(phase)), 128, 128];
  },
  checks: (x, y) => [(x + y) & 1 ? 228 : 28, 128, 128],
  /** Only chroma has a pattern, of single samples in 4:2:0. */
  tints: (x, y) => [128, 128, ((x >> 1) + (y >> 1)) & 1 ? 188 : 68],
  /** No two neighbours are alike, so a sample that is misplaced shows. */
  noise: (x, y, { seed }) => {
    const hash = (a, b, c) => 64 + ((Math.imul(a * 7919 + b * 104729 + c + 3 * seed, 0x9e3779b1) >>> 11) % 128);
    return [hash(x, y, 0), hash(x >> 1, y >> 1, 1), hash(x >> 1, y >> 1, 2)];
  },
  plain: (_x, _y, { values }) => values,
  /** The first of `parts` that has the place, else `rest`. Each part is a rectangle and a pattern. */
  patchwork: (x, y, { parts, rest }) => valuesAt(parts.find(([area]) => inside(x, y, area))?.[1] ?? rest, x, y),
  moved: (x, y, { pattern, by }) => valuesAt(pattern, x - by[0], y - by[1]),
};

export function valuesAt(pattern, x, y) {
  return PATTERNS[pattern.kind](x, y, pattern);
}

export function rgbOf([y, cb, cr]) {
  const [u, v] = [cb - 128, cr - 128];
  return [y + 1.5748 * v, y - 0.1873 * u - 0.4681 * v, y + 1.8556 * u];
}
