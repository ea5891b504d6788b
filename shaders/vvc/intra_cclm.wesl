// The cross-component linear model predicts chroma as a linear function of the reconstructed luma (H.266 8.4.5.2.14).

import package::common::bindings::{params, tables};
import package::common::intra_block::{clip_samples, halves, Quad, unpack_quad};
import package::common::intra_group::Seat;
import package::common::intra_region::{neighbour_at, quad_place, stored_quad};
import package::common::plane_format::subsampling;
import package::work::{Intra, IntraMode};
import package::work::tables as table;

// For each block of the round, the luma, Cb and Cr of the four neighbours that fix the model.
var<workgroup> cclm_picks: array<vec3i, 16>;
// divSigTable
var<workgroup> divisors: array<i32, 16>;

fn keep_divisors(lane: i32) {
  if lane < 16 {
    divisors[lane] = tables[table::CCLM_DIVISORS + lane];
  }
}

// For Cb and Cr.
struct LinearModel {
  slope: vec2i,
  shift: vec2u,
  offset: vec2i,
}

// For the two chroma samples of a quad: [1 2 1] about the luma sample of each, and those samples themselves.
fn filter_luma_row(place: vec2i, padded: bool) -> vec4i {
  let row = unpack_quad(stored_quad(place, false));
  let before = select(i32(stored_quad(place - vec2i(i32(!padded), 0), false).y >> 16), row.x, padded);
  return vec4i(vec2i(before, row.y) + 2 * row.xz + row.yw, row.xz);
}

// The luma at chroma samples (x, y) and (x + 1, y) of the block, where x is even. Below 0 they lie outside it. No load
// depends on a branch that differs between blocks, so that all are waited for at once.
fn downsample(b: Intra::Fields, x: i32, y: i32) -> vec2i {
  let shift = subsampling(1);
  let position = vec2i(b.x + x, b.y + y) << shift;
  let place = quad_place(position.x, position.y, false);
  if shift.x == 0 {
    let row = unpack_quad(stored_quad(place, false));
    return select(row.xy, row.zw, (position.x & 2) != 0);
  }
  let padded = (x == 0 && b.left == 0) || place.x == 0;
  let upper = filter_luma_row(place, padded);
  if shift.y == 0 {
    return (upper.xy + 2) >> vec2u(2);
  }
  let lower = filter_luma_row(place + vec2i(0, 1), padded);
  let stays = (y == 0 && b.above == 0) || place.y == 0;
  let over = unpack_quad(stored_quad(place - vec2i(0, i32(!stays)), false)).xz;
  let sum = select(upper.xy + 2 * upper.zw + over + lower.zw, upper.xy + lower.xy, params.chromaCollocatedY == 0);
  let above_ctu = y < 0 && ((2 * b.y) & ((1i << u32(params.logCtuSize)) - 1)) == 0;
  return (select(sum, 2 * lower.xy, above_ctu) + 4) >> vec2u(3);
}

fn luma_under(b: Intra::Fields, q: Quad) -> vec2i {
  return downsample(b, q.x.x, q.y);
}

// The first four lanes of a block each fetch one of the four neighbours.
fn pick_neighbour(seat: Seat) {
  let b = seat.block;
  let i = seat.lane;
  let num_samp_t = select(b.above, 0, b.mode == IntraMode::CclmLeft);
  let num_samp_l = select(b.left, 0, b.mode == IntraMode::CclmAbove);
  if num_samp_t + num_samp_l == 0 {
    cclm_picks[4 * seat.number + i] = vec3i(1i << u32(params.bitDepth - 1));
    return;
  }
  let log_picks = select(2u, 1u, num_samp_t > 0 && num_samp_l > 0);
  let top = num_samp_t > 0 && (num_samp_l == 0 || i < 2);
  let count = select(num_samp_l, num_samp_t, top);
  // If there are only two neighbours, each is picked twice, in the order second, first, second, first.
  let n = select(i & ((1i << log_picks) - 1), ~i & 1, count < (1i << log_picks));
  let position = (count >> (log_picks + 1)) + n * max(1, count >> log_picks);
  let place = select(vec2i(-1, position), vec2i(position, -1), top);
  let luma = downsample(b, place.x & ~1, place.y);
  let pair = halves(neighbour_at(b, b.x + place.x, b.y + place.y, true));
  cclm_picks[4 * seat.number + i] = vec3i(select(luma.x, luma.y, (place.x & 1) != 0), pair);
}

struct Ordered {
  dark: vec3i,
  bright: vec3i,
}

fn order(a: vec3i, b: vec3i) -> Ordered {
  return Ordered(select(a, b, a.x > b.x), select(b, a, a.x > b.x));
}

fn fit_model(seat: Seat) -> LinearModel {
  let at = 4 * seat.number;
  // The order of the comparisons decides ties.
  var low = order(cclm_picks[at], cclm_picks[at + 2]);
  var high = order(cclm_picks[at + 1], cclm_picks[at + 3]);
  if low.dark.x > high.bright.x {
    let other = low;
    low = high;
    high = other;
  }
  let middle = order(low.bright, high.dark);
  let least = (low.dark + middle.dark + 1) >> vec3u(1);
  let diff = ((middle.bright + high.bright + 1) >> vec3u(1)) - least;
  if diff.x <= 0 {
    return LinearModel(vec2i(), vec2u(), least.yz);
  }
  let log_diff = firstLeadingBit(diff.x);
  let norm_diff = ((diff.x << 4) >> u32(log_diff)) & 15;
  let log_c = firstLeadingBit(abs(diff.yz)) + 1;
  let rounding = (vec2i(1) << vec2u(log_c)) >> vec2u(1);
  let steep = (diff.yz * (divisors[norm_diff] | 8) + rounding) >> vec2u(log_c);
  let wanted = 3 + log_diff + i32(norm_diff != 0) - log_c;
  let slope = select(steep, 15 * sign(steep), wanted < vec2i(1));
  let shift = vec2u(max(wanted, vec2i(1)));
  return LinearModel(slope, shift, least.yz - ((slope * least.x) >> shift));
}

fn predict_cclm(model: LinearModel, luma: vec2i) -> vec4i {
  return clip_samples(((luma.xxyy * model.slope.xyxy) >> model.shift.xyxy) + model.offset.xyxy);
}
