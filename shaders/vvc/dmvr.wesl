// This kernel does decoder-side motion vector refinement (H.266 8.5.3). A unit's 40 invocations interpolate its two
// search areas, and then each compares one pair of rows at five offsets.

import package::common::bindings::{params, refinements, step_range};
import package::common::dispatch::group_index;
import package::common::inter_unit::{InterUnit, load_unit, plain_motion};
import package::common::interpolation::shift_factor;
import package::common::reference_fetch::{Span, open_span, read_span, texel_count};
import package::work::Refinement;

const UNITS = 3;
const UNIT_LANES = 40;
// A search area is a unit and two samples all round it, in quads of four samples.
const PITCH = 5;
const AREA = 20 * PITCH;
// The rows of the column of quads that one invocation interpolates.
const ROWS = 5;
// The reference samples that a quad is made from.
const SPAN = 5;
const OFFSETS = 25;
const CENTRE = 12;

// A sample is at most 1,024, and an f16 holds every integer up to 2,048.
var<workgroup> areas: array<vec2u, UNITS * 2 * AREA>;
// sadList, by 5·(dy + 2) + dx + 2.
var<workgroup> costs: array<atomic<u32>, UNITS * OFFSETS>;

// The two taps of a bilinear filter, over 2 to the power of `shift`.
fn bilinear_taps(phase: i32, shift: u32) -> vec2f {
  return vec2f(vec2i(16 - phase, phase)) * shift_factor(shift);
}

// Apart from the power of two in its taps, each sum is an integer below 17·2¹⁶ at any depth, and so exact in an f32.
fn mix_samples(first: vec4f, second: vec4f, taps: vec2f) -> vec4f {
  return floor(taps.x * first + (taps.y * second + 0.5));
}

fn filter_row(span: Span, y: i32, taps: vec2f) -> vec4f {
  let row = read_span(span, y, texel_count(SPAN, 0), 0);
  return mix_samples(vec4f(row.a), vec4f(vec4i(row.a.yzw, row.b.x)), taps);
}

// 8.5.3.2.2: bilinear interpolation to 10 bits, of the 4×5 samples at `corner` of a search area.
fn interpolate(unit: InterUnit, which: i32, corner: vec2i, area: i32) {
  let motion = plain_motion(unit, which, 0);
  let start = unit.origin + (motion.mv >> vec2u(4)) - 2 + corner;
  let span = open_span(motion.source, start.x, SPAN);
  let phase = motion.mv & vec2i(15);
  // The first pass that has a fraction rounds to 10 bits.
  let shifts = vec2u(u32(params.bitDepth - 6), 4);
  let shift = select(shifts, shifts.yx, phase.x == 0);
  let across = bilinear_taps(phase.x, shift.x);
  let down = bilinear_taps(phase.y, shift.y);
  let at = area + corner.y * PITCH + (corner.x >> 2);
  var above = filter_row(span, start.y, across);
  for (var y = 0; y < ROWS; y++) {
    let row = filter_row(span, start.y + y + 1, across);
    let samples = mix_samples(above, row, down);
    areas[at + y * PITCH] = vec2u(pack2x16float(samples.xy), pack2x16float(samples.zw));
    above = row;
  }
}

fn load_four(at: i32) -> vec4f {
  let words = areas[at];
  return vec4f(unpack2x16float(words.x), unpack2x16float(words.y));
}

fn sad(first: vec4f, second: vec4f) -> f32 {
  let distances = abs(first - second);
  return distances.x + distances.y + distances.z + distances.w;
}

// 8.5.3.3: adds what one row of each search area gives to the five costs from `first_cost` on: 16·1,024 at most.
fn compare_rows(row0: i32, row1: i32, width: i32, first_cost: i32) {
  var sums = vec4f();
  var last = 0.0;
  var a = load_four(row0);
  var c = load_four(row1);
  for (var x = 1; x < PITCH; x++) {
    if x == 3 && width == 8 {
      break;
    }
    let b = load_four(row0 + x);
    let d = load_four(row1 + x);
    sums += vec4f(
      sad(a, d),
      sad(vec4f(a.yzw, b.x), vec4f(c.w, d.xyz)),
      sad(vec4f(a.zw, b.xy), vec4f(c.zw, d.xy)),
      sad(vec4f(a.w, b.xyz), vec4f(c.yzw, d.x)),
    );
    last += sad(b, c);
    a = b;
    c = d;
  }
  atomicAdd(&costs[first_cost], u32(sums.x));
  atomicAdd(&costs[first_cost + 1], u32(sums.y));
  atomicAdd(&costs[first_cost + 2], u32(sums.z));
  atomicAdd(&costs[first_cost + 3], u32(sums.w));
  atomicAdd(&costs[first_cost + 4], u32(last));
}

// The unrefined vector's cost is cut by a quarter, so that it wins near ties.
fn cost(first_cost: i32, index: i32) -> i32 {
  let sum = i32(atomicLoad(&costs[first_cost + index]));
  return sum - select(0, sum >> 2, index == CENTRE);
}

// 8.5.3.5: the minimum of the parabola through three costs, in 1/16 sample. A flat one has it in the middle.
fn fraction(before: i32, least: i32, after: i32) -> i32 {
  return 8 * (before - after) / max(before + after - 2 * least, 1);
}

// 8.5.3.1
fn choose(first_cost: i32, samples: i32) -> Refinement::Fields {
  let unrefined = cost(first_cost, CENTRE);
  if unrefined < samples {
    return Refinement::Fields(0, 0, true);
  }
  // Each cost is packed above its index, so that one minimum finds the least cost, and the first of equal ones.
  var ranked = 0x7fffffff;
  for (var i = 0; i < OFFSETS; i++) {
    ranked = min(ranked, (cost(first_cost, i) << 5) | i);
  }
  let least = ranked >> 5;
  let best = select(ranked & 31, CENTRE, least == unrefined);
  var offset = 16 * (vec2i(best % 5, best / 5) - 2);
  if all(abs(offset) < vec2i(32)) {
    offset.x += fraction(cost(first_cost, best - 1), least, cost(first_cost, best + 1));
    offset.y += fraction(cost(first_cost, best - 5), least, cost(first_cost, best + 5));
  }
  return Refinement::Fields(offset.x, offset.y, least < 2 * samples);
}

@compute @workgroup_size(120)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) invocation: u32,
) {
  let first_item = UNITS * group_index(group, groups);
  let seat = i32(invocation / UNIT_LANES);
  let lane = invocation % UNIT_LANES;
  let busy = first_item + seat < step_range.count;
  let unit = load_unit(step_range.first + min(first_item + seat, step_range.count - 1));
  let area = 2 * AREA * seat;

  let which = i32(lane >> 2) & 1;
  let corner = vec2i(4, ROWS) * vec2i(vec2u(lane >> 3, lane & 3));
  if busy && all(corner < unit.size + 4) {
    interpolate(unit, which, corner, area + which * AREA);
  }
  workgroupBarrier();

  // Costs are over every other row.
  let y = 2 * i32(lane & 7);
  let dy = i32(lane >> 3) - 2;
  if busy && y < unit.size.y {
    let row = area + (y + 2) * PITCH;
    compare_rows(row + dy * PITCH, row + AREA - dy * PITCH, unit.size.x, OFFSETS * seat + 5 * (dy + 2));
  }
  workgroupBarrier();

  // The first invocations choose for all the units, so that they run in one wave and the other waves can end.
  let chooser = i32(invocation);
  if chooser < UNITS && first_item + chooser < step_range.count {
    let index = step_range.first + first_item + chooser;
    let size = load_unit(index).size;
    refinements[index - params.firstRefined] = Refinement::pack(choose(OFFSETS * chooser, size.x * size.y));
  }
}
