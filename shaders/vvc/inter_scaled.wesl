// This kernel predicts one plane of the blocks that have a resampled reference, and perhaps an ordinary one too (H.266
// 8.5.6.3). An invocation predicts one tile, within the bounds that interpolation.wesl gives for f32.

import package::common::bindings::{chroma_taps, luma_taps, params, references, step_range};
import package::common::dispatch::LANES;
import package::common::inter_unit::{InterUnit, Motion, affine_chroma_vector, affine_vector, load_slopes, load_unit};
import package::common::inter_unit::{plain_motion, slot_of, tile_corner, unit_and_tile};
import package::common::interpolation::{Rows, Sums, add_row, first_factor, luma_filter, prediction_of};
import package::common::plane_format::subsampling;
import package::common::reference_fetch::{PackedSource, open_span, pack_source, read_span, texel_count, unpack_source};
import package::common::tile_output::{finish_tile, set_aside};
import package::vvc::affine_window::open_window;
import package::vvc::prof::{NO_PROF, refine_by_flow};
import package::work::{InterKind, LumaFilter, Reference};

const UNSCALED = 1 << 14;
// Added to a row of the table of filters where the half-sample filter applies.
const HALF_SAMPLE = 1 << 8;
// A tile reads no more rows than this at the largest ratio that a `Reference` can hold, which is 4. The loop over them
// ends sooner by itself, but a constant bound keeps compilers from adding a counter, and this one is too large to
// unroll.
const MOST_TURNS = 20;

// 8.5.6.3.1: where the block at luma position `origin` starts in the reference, with 10 fractional bits.
fn reference_start(reference: Reference::Fields, origin: vec2i, mv: vec2i, plane: u32) -> vec2i {
  let scale = vec2i(reference.scaleX, reference.scaleY);
  let sub = subsampling(plane);
  let position = (((origin - vec2i(params.windowX, params.windowY)) >> sub) << (4 + sub)) + mv;
  let siting = 8 * i32(plane) * (1 - vec2i(params.chromaCollocatedX, params.chromaCollocatedY)) * (scale - UNSCALED);
  // position · scale has up to 38 bits, so the bits that the rounding drops are multiplied apart.
  let shift = 8 + sub;
  let mask = (vec2i(256) << sub) - 1;
  let low = (position & mask) * scale + siting;
  let quotient = (position >> shift) * scale + (low >> shift);
  let negative = (quotient >> vec2u(31)) & vec2i(1);
  let rounded = quotient + (((low & mask) + (vec2i(128) << sub) - negative) >> shift);
  return rounded + (vec2i(reference.windowX, reference.windowY) << (10 - sub)) + (32i >> plane);
}

// One direction of a tile in its reference.
struct Axis {
  // The position of its first sample, with 10 fractional bits.
  start: i32,
  // The low 16 bits hold what `choose_filters` gave, and the rest the step to the next sample.
  stride_and_filters: i32,
}

// What it takes to predict a tile.
struct Plan {
  // The unit has this tile and this prediction.
  wanted: bool,
  source: PackedSource,
  across: Axis,
  down: Axis,
  // The index of the `Affine` record, or `NO_PROF`.
  model: i32,
}

// The row of the plane's table of filters for phase 0.
fn choose_filters(unit: InterUnit, scale: i32, plane: u32) -> i32 {
  let band = i32(scale > UNSCALED * 5 / 4) + i32(scale > UNSCALED * 7 / 4);
  if plane != 0 {
    return 32 * band;
  }
  let affine = unit.inter.kind == InterKind::Affine;
  let half_sample = unit.inter.halfSample && !affine && scale == UNSCALED;
  return select(LumaFilter::Regular, LumaFilter::Affine, affine) + 16 * band + select(0, HALF_SAMPLE, half_sample);
}

fn make_plan(index: i32, which: i32, corner: vec2i, plane: u32) -> Plan {
  let unit = load_unit(index);
  let wanted = which < unit.count && all(corner < unit.size);
  let affine = unit.inter.kind == InterKind::Affine;
  var motion = plain_motion(unit, which, plane);
  var model = NO_PROF;
  if wanted && affine {
    let slopes = load_slopes(unit, which);
    let luma_mv = affine_vector(unit, which, slopes, corner);
    motion.mv = select(luma_mv, affine_chroma_vector(unit, which, slopes, corner), plane != 0);
    model = select(NO_PROF, unit.inter.detail + which, slopes.prof && plane == 0);
  }
  let sub = subsampling(plane);
  // An ordinary reference is one whose samples are exactly one apart.
  var scale = vec2i(UNSCALED);
  var stride = vec2i(1 << 10);
  var start = (((unit.origin + corner) >> sub) << vec2u(10)) + (motion.mv << (6 - sub));
  let reference = Reference::unpack(references[slot_of(unit, which)]);
  if reference.scaled {
    // Positions count from the block's corner, or from the affine sub-block's.
    let within = select(unit.offset + corner, corner & ((vec2i(4) << sub) - 1), affine);
    scale = vec2i(reference.scaleX, reference.scaleY);
    stride = (scale + 8) >> vec2u(4);
    start = reference_start(reference, unit.origin + corner - within, motion.mv, plane) + (within >> sub) * stride;
    model = NO_PROF;
  }
  return Plan(
    wanted,
    pack_source(motion.source),
    Axis(start.x, (stride.x << 16) | choose_filters(unit, scale.x, plane)),
    Axis(start.y, (stride.y << 16) | choose_filters(unit, scale.y, plane)),
    model,
  );
}

// `index` is at most 3, so the low half of the product does not carry into the stride.
fn position_of(axis: Axis, index: i32) -> i32 {
  return axis.start + ((index * axis.stride_and_filters) >> 16);
}

// Where the filter of the sample at `position` starts.
fn first_tap(position: i32, plane: u32) -> i32 {
  return (position >> 10) - select(3, 1, plane != 0);
}

// Taps 4·`part` and on of that filter.
fn load_taps(axis: Axis, position: i32, part: i32, plane: u32) -> vec4f {
  let filters = axis.stride_and_filters & (HALF_SAMPLE - 1);
  if plane != 0 {
    return chroma_taps[filters + ((position >> 5) & 31)];
  }
  let row = luma_filter(filters, (position >> 6) & 15, (axis.stride_and_filters & HALF_SAMPLE) != 0);
  return luma_taps[2 * row + part];
}

// What row `y` of the reference counts for in row `row` of the tile.
fn vertical_tap(down: Axis, row: i32, y: i32, plane: u32) -> f32 {
  let position = position_of(down, row);
  let index = y - first_tap(position, plane);
  let taps = load_taps(down, position, (index >> 2) & 1, plane);
  let pair = select(taps.xy, taps.zw, (index & 2) != 0);
  return select(0, select(pair.x, pair.y, (index & 1) != 0), index >= 0 && index < (8i >> plane));
}

// The horizontal pass over one row of the reference.
fn filter_row(plan: Plan, y: i32, plane: u32) -> vec4f {
  var sums = vec4f();
  for (var x = 0; x < MOST_TURNS; x++) {
    if x == (4i >> plane) {
      break;
    }
    let position = position_of(plan.across, x);
    let span = open_span(unpack_source(plan.source, plane), first_tap(position, plane), 8i >> plane);
    // Four Cb-Cr pairs lie in as many texels as eight luma samples.
    let row = read_span(span, y, texel_count(8, 0), plane);
    let near = load_taps(plan.across, position, 0, plane);
    if plane != 0 {
      sums = vec4f(sums.zw, dot(near, vec4f(vec4i(row.a.xz, row.b.xz))), dot(near, vec4f(vec4i(row.a.yw, row.b.yw))));
    } else {
      sums = vec4f(sums.yzw, dot(near, vec4f(row.a)) + dot(load_taps(plan.across, position, 1, 0), vec4f(row.b)));
    }
  }
  return floor(sums * first_factor(plane));
}

fn resample(plan: Plan, plane: u32) -> Rows {
  let down = plan.down;
  var sums = Sums();
  for (var turn = 0; turn < MOST_TURNS; turn++) {
    let y = first_tap(down.start, plane) + turn;
    if y == first_tap(position_of(down, 3), plane) + (8i >> plane) {
      break;
    }
    let row = filter_row(plan, y, plane);
    let taps = vec4f(
      vertical_tap(down, 0, y, plane),
      vertical_tap(down, 1, y, plane),
      vertical_tap(down, 2, y, plane),
      vertical_tap(down, 3, y, plane),
    );
    sums = add_row(sums, row, taps);
  }
  return prediction_of(sums);
}

fn refine(plan: Plan, rows: Rows) -> Rows {
  // Only an ordinary reference has PROF, so the start is the tile's position plus its vector.
  let motion = Motion(unpack_source(plan.source, 0), vec2i(plan.across.start, plan.down.start) >> vec2u(6));
  return refine_by_flow(rows, open_window(motion, vec2i()), plan.model);
}

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let plane = u32(step_range.plane);
  let share = unit_and_tile(group, groups, lane, plane);
  let item = i32(share.x);
  for (var which = 1; which >= 0; which--) {
    var plan = Plan();
    if item < step_range.count {
      plan = make_plan(step_range.first + item, which, tile_corner(share.y, plane), plane);
    }
    if !plan.wanted {
      continue;
    }
    let rows = refine(plan, resample(plan, plane));
    if which == 1 {
      set_aside(lane, rows);
    } else {
      finish_tile(step_range.first + item, tile_corner(share.y, plane), plane, lane, rows);
    }
  }
}
