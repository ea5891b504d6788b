// Codes light as BT.2100 does. These are the forward formulae, whose inverses the shader has.

const times = (matrix, vector) => matrix.map((row) => row.reduce((sum, factor, i) => sum + factor * vector[i], 0));
const over4096 = (matrix) => matrix.map((row) => row.map((factor) => factor / 4096));

/** SDR white and the peak of the HLG display, in cd/m². */
const [WHITE, PEAK] = [203, 1000];
/** From the primaries of BT.709 to those of BT.2020. */
const WIDEN = [
  [0.6274, 0.3293, 0.0433],
  [0.0691, 0.9195, 0.0114],
  [0.0164, 0.088, 0.8956],
];
const LUMINANCE = [0.2627, 0.678, 0.0593];
// biome-ignore format: matrices
const [TO_LMS, PQ_ICTCP, HLG_ICTCP] = [
  [[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]],
  [[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]],
  [[2048, 2048, 0], [3625, -7465, 3840], [9500, -9212, -288]],
].map(over4096);

function pq(light) {
  const power = ((light * WHITE) / 10000) ** (2610 / 16384);
  return ((3424 / 4096 + (2413 / 128) * power) / (1 + (2392 / 128) * power)) ** (2523 / 32);
}

const hlg = (scene) =>
  scene <= 1 / 12 ? Math.sqrt(3 * scene) : 0.17883277 * Math.log(12 * scene - 0.28466892) + 0.55991073;

/** The inverse of HLG's OOTF, at a system gamma of 1.2. */
function sceneOf(light) {
  const display = light.map((value) => (value * WHITE) / PEAK);
  return display.map((value) => value * times([LUMINANCE], display)[0] ** (-0.2 / 1.2));
}

function yCbCr([r, g, b]) {
  const [y] = times([LUMINANCE], [r, g, b]);
  return [y, (b - y) / 1.8814, (r - y) / 1.4746];
}

/** The three 10-bit samples, in narrow range, of light in the primaries of BT.709, where 1 is SDR white. */
export function samplesOf(light, transfer, ictcp = false) {
  const wide = times(WIDEN, light);
  const linear = transfer === 'hlg' ? sceneOf(wide) : wide;
  const curve = { pq, hlg, linear: (value) => value }[transfer];
  const signal = ictcp
    ? times(transfer === 'hlg' ? HLG_ICTCP : PQ_ICTCP, times(TO_LMS, linear).map(curve))
    : yCbCr(linear.map(curve));
  return signal.map((value, c) => Math.round(c ? 896 * value + 512 : 876 * value + 64));
}

export const srgb = (light) => (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055);
