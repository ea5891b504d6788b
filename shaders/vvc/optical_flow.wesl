// An invocation finds BDOF's gradients for its own piece and shares them, and the two invocations of a sub-block each
// add up half of its window (H.266 8.5.6.5). All of this reuses the memory of the unit's strips.
//
// BDOF needs only the sum and the difference of the two predictions' gradients, and a gradient is linear. So a sample
// is kept as one word, 2¹⁶·sum + difference, and one subtraction finds both. At 16 bits a gradient is within ±12,544,
// so each fits half a word.
//
// At 16 bits the predictions, less their four low bits, differ by at most 50,176. So no sum over the 36 samples of a
// window passes 1,806,336, which is below 2²⁴ and exact in an f32.

import package::vvc::bdof_strips::{SEATS, SEAT_QUADS, quads};

// A unit's four strips become three arrays, each with a word for every sample. The changes are the bits of f32 values.
const PITCH = 4;
const SAMPLES = 0;
const CHANGES = 16 * PITCH;
const TEMPS = 2 * 16 * PITCH;

// The border of a prediction is four sides of four quads: above, below, left and right.
const SIDE_QUADS = 4;
const BORDER_QUADS = 4 * SIDE_QUADS;
var<workgroup> borders: array<vec4i, SEATS * 2 * BORDER_QUADS>;

// Where an invocation's piece is.
struct Place {
  seat: i32,
  corner: vec2i,
  // The unit's.
  size: vec2i,
}

// For each row of a piece, prediction 0's gradients less prediction 1's: horizontal in the low half of a word, and
// vertical in the high half.
struct Differences {
  upper: vec4i,
  lower: vec4i,
}

struct Sums {
  // sGx2, sGy2, sGxdI and sGydI.
  own: vec4f,
  // sGxGy.
  mixed: f32,
}

// The element of `quads` for a position of the unit, in the first array.
fn quad_of(place: Place, position: vec2i) -> i32 {
  return place.seat * SEAT_QUADS + PITCH * position.y + (position.x >> 2);
}

// Where quad `index` of a border starts in a unit of `size`, and the step from each of its samples to the next.
fn border_quad(index: i32, size: vec2i) -> vec4i {
  let along = 4 * (index & (SIDE_QUADS - 1));
  let beyond = select(vec2i(-1), size, (index & SIDE_QUADS) != 0);
  return select(vec4i(along, beyond.y, 1, 0), vec4i(beyond.x, along, 0, 1), index >= 2 * SIDE_QUADS);
}

// `samples` are without the six low bits of a prediction, which gradients do not need.
fn share_border(seat: i32, which: i32, index: i32, samples: vec4i) {
  borders[(2 * seat + which) * BORDER_QUADS + index] = (samples << vec4u(16)) + select(samples, -samples, which == 1);
}

fn load_border(place: Place, side: i32, along: i32) -> vec4i {
  let at = 2 * place.seat * BORDER_QUADS + side * SIDE_QUADS + (along >> 2);
  return borders[at] + borders[at + BORDER_QUADS];
}

// Shares row `y` of the piece: its samples, and its changes from prediction 0 to prediction 1, which are −diff.
fn share_row(place: Place, y: i32, first: vec4f, second: vec4f) {
  let at = quad_of(place, place.corner + vec2i(0, y));
  let fine0 = vec4i(first) >> vec4u(4);
  let fine1 = vec4i(second) >> vec4u(4);
  let coarse0 = fine0 >> vec4u(2);
  let coarse1 = fine1 >> vec4u(2);
  quads[at + SAMPLES] = ((coarse0 + coarse1) << vec4u(16)) + (coarse0 - coarse1);
  quads[at + CHANGES] = bitcast<vec4i>(vec4f(fine1 - fine0));
}

fn pack_halves(low: vec4i, high: vec4i) -> vec4i {
  return (low & vec4i(0xffff)) | (high << vec4u(16));
}

// Shares tempH and tempV of one row, which are the sums of its gradients halved, and returns their differences.
fn share_temps(at: i32, gradients_h: vec4i, gradients_v: vec4i) -> vec4i {
  // A negative difference borrowed 1 from the sum in the upper half of its word. Adding this gives it back.
  let carry = 1 << 15;
  quads[at] = pack_halves((gradients_h + carry) >> vec4u(17), (gradients_v + carry) >> vec4u(17));
  return pack_halves(gradients_h, gradients_v);
}

fn share_gradients(place: Place) -> Differences {
  let corner = place.corner;
  let at = quad_of(place, corner) + SAMPLES;
  let first = corner == vec2i();
  let last = corner + vec2i(4, 2) == place.size;
  // A unit is at least two pieces each way, so none has the border on two opposite sides.
  let cap = load_border(place, i32(!first.y), corner.x);
  let sides = load_border(place, 2 + i32(!first.x), corner.y);
  let side = select(sides.xy, sides.zw, (corner.y & 2) != 0);
  let previous = at - i32(!first.x);
  let above = select(quads[select(at - PITCH, at, first.y)], cap, first.y);
  let below = select(quads[at + 2 * PITCH], cap, last.y);
  let left = select(vec2i(quads[previous].w, quads[previous + PITCH].w), side, first.x);
  let right = select(vec2i(quads[at + 1].x, quads[at + 1 + PITCH].x), side, last.x);
  let upper = quads[at];
  let lower = quads[at + PITCH];
  let temps = quad_of(place, corner) + TEMPS;
  return Differences(
    share_temps(temps, vec4i(upper.yzw, right.x) - vec4i(left.x, upper.xyz), lower - above),
    share_temps(temps + PITCH, vec4i(lower.yzw, right.y) - vec4i(left.y, lower.xyz), below - upper),
  );
}

fn add_sample(sums: Sums, temps: i32, change_bits: i32) -> Sums {
  let temp = vec2f(vec2i(temps << 16, temps) >> vec2u(16));
  // For whole numbers this is `sign`, in one instruction.
  let signs = clamp(temp, vec2f(-1), vec2f(1));
  return Sums(sums.own + vec4f(abs(temp), signs * bitcast<f32>(change_bits)), sums.mixed + signs.y * temp.x);
}

// The six samples of a window in row `y` of the unit. A window repeats the unit's edge samples.
fn add_window_row(before: Sums, place: Place, y: i32) -> Sums {
  let at = quad_of(place, vec2i(place.corner.x, clamp(y, 0, place.size.y - 1)));
  let temps = quads[at + TEMPS];
  let changes = quads[at + CHANGES];
  var sums = before;
  for (var x = 0; x < 4; x++) {
    sums = add_sample(sums, temps[x], changes[x]);
  }
  let first = place.corner.x == 0;
  let last = place.corner.x + 4 == place.size.x;
  let previous = at - i32(!first);
  let next = at + i32(!last);
  let left = select(vec2i(quads[previous + TEMPS].w, quads[previous + CHANGES].w), vec2i(temps.x, changes.x), first);
  let right = select(vec2i(quads[next + TEMPS].x, quads[next + CHANGES].x), vec2i(temps.w, changes.w), last);
  return add_sample(add_sample(sums, left.x, left.y), right.x, right.y);
}

// Over the piece's own two rows, and the one outside its sub-block that they touch. The sums replace its samples.
fn share_half_window(place: Place) {
  let top = place.corner.y - i32((place.corner.y & 2) == 0);
  var sums = Sums();
  for (var y = 0; y < 3; y++) {
    sums = add_window_row(sums, place, top + y);
  }
  let at = quad_of(place, place.corner) + SAMPLES;
  quads[at] = vec4i(sums.own);
  quads[at + PITCH].x = i32(sums.mixed);
}

fn flow_component(numerator: i32, magnitude: i32) -> i32 {
  return select(0, clamp(numerator >> firstLeadingBit(u32(magnitude | 1)), -15, 15), magnitude > 0);
}

// vx and vy of the piece's sub-block.
fn find_flow(place: Place) -> vec2f {
  let at = quad_of(place, place.corner & vec2i(~3)) + SAMPLES;
  let sums = quads[at] + quads[at + 2 * PITCH];
  let mixed = quads[at + PITCH].x + quads[at + 3 * PITCH].x;
  let vx = flow_component(4 * sums.z, sums.x);
  let vy = flow_component(4 * sums.w - ((vx * mixed) >> 1), sums.y);
  return vec2f(vec2i(vx, vy));
}

// bdofOffset, which at 16 bits is within ±2·15·25,088.
fn flow_offsets(flow: vec2f, differences: vec4i) -> vec4f {
  return flow.x * vec4f((differences << vec4u(16)) >> vec4u(16)) + flow.y * vec4f(differences >> vec4u(16));
}
