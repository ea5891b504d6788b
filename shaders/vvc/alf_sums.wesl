// ALF sums its taps in f32, whose multiplications are four times as fast as those of integers on laptop GPUs.
//
// A coefficient is at most 128 and a pair of differences at most 2 · 65,535, so each product is an integer below 2²⁴ and
// exact. Up to 12 bits so is their sum: 12 · 128 · 2 · 4,095 is 12,579,840. Deeper samples add theirs up as integers.

import package::common::bindings::{alf_taps, decoded, params};
import package::common::profile::SHALLOW;
import package::work::{AlfTable, AlfTap};

const EXPONENT_BIAS = 127u;

struct Sum {
  shallow: vec4f,
  deep: vec4i,
}

fn tap_fields(named: i32, index: i32) -> AlfTap::Fields {
  return AlfTap::unpack(alf_taps[(named - 1) * AlfTable::Taps + index]);
}

// A tap for `add_clipped_tap` is two numbers: its coefficient times the width of the range that it clips to, and one
// over that width. Neither has more than eight significant bits, so the upper halves of their f32 forms fit in one
// word. `named` is the filter as a `Ctu` names it, and not 0.
fn load_tap(named: i32, index: i32) -> u32 {
  let tap = tap_fields(named, index);
  let log_width = u32(params.bitDepth - tap.clipShift + 1);
  return bitcast<u32>(f32(tap.coefficient << log_width)) | ((EXPONENT_BIAS - log_width) << 7);
}

// The coefficient alone, for a filter that does not clip.
fn load_coefficient(named: i32, index: i32) -> u32 {
  return bitcast<u32>(f32(tap_fields(named, index).coefficient));
}

// The taps of Cb and Cr. A component without a filter gets the coefficient 0.
fn load_tap_pair(named: vec2i, index: i32) -> vec2u {
  return select(vec2u(load_tap(max(named.x, 1), index), load_tap(max(named.y, 1), index)), vec2u(), named == vec2i());
}

fn coefficients_of(taps: vec4u) -> vec4f {
  return bitcast<vec4f>(taps & vec4u(0xffff0000));
}

fn add_product(sum: Sum, coefficients: vec4f, differences: vec4f) -> Sum {
  if SHALLOW {
    return Sum(sum.shallow + coefficients * differences, sum.deep);
  }
  return Sum(sum.shallow, sum.deep + vec4i(coefficients * differences));
}

// Adds the share of a tap, given for each value, from the two samples that it weighs. GPUs clamp to between 0 and 1 for
// free, so the differences are clipped as fractions of their range. That range is a power of two, so nothing is rounded.
// One of them is mirrored, and the halves that centre them cancel.
fn add_clipped_tap(sum: Sum, taps: vec4u, a: vec4i, b: vec4i, centre: vec4f) -> Sum {
  let scale = bitcast<vec4f>(taps << vec4u(16));
  let differences = saturate((vec4f(a) - centre) * scale + 0.5) - saturate((centre - vec4f(b)) * scale + 0.5);
  return add_product(sum, coefficients_of(taps), differences);
}

fn add_linear_tap(sum: Sum, coefficient: u32, a: vec4i, b: vec4i, centre: vec4f) -> Sum {
  return add_product(sum, vec4f(bitcast<f32>(coefficient)), vec4f(a) + vec4f(b) - 2 * centre);
}

fn round_sum(sum: Sum, shift: u32) -> vec4i {
  return (select(sum.deep, vec4i(sum.shallow), SHALLOW) + (1 << (shift - 1))) >> vec4u(shift);
}

// A row next to the boundary, which has only itself to read, is filtered an eighth as strongly.
fn add_filtered(centre: vec4i, sum: Sum, reach: i32) -> vec4i {
  return add_clipped(centre, round_sum(sum, select(7u, 10u, reach == 0)));
}

fn add_clipped(values: vec4i, change: vec4i) -> vec4i {
  return clamp(values + change, vec4i(0), vec4i((1 << u32(params.bitDepth)) - 1));
}

fn store_row(texel: vec2i, y: i32, values: vec4i) {
  textureStore(decoded, texel + vec2i(0, y), vec4u(values));
}
