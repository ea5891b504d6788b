// Inter prediction reads reference pictures through this module, which applies DMVR's padding, wraparound, and the
// bounds of the picture or subpicture (H.266 8.5.6.3.2).

import package::common::bindings::{params, reference_planes, references};
import package::common::plane_format::subsampling;
import package::common::profile::HEVC;
import package::work::{Reference, Slice};

// One plane of a reference picture, and the rules for reading it. Bounds are inclusive, in that plane's samples.
struct Source {
  plane: u32,
  layer: i32,
  width: i32,
  wrap_offset: i32,
  low: vec2i,
  high: vec2i,
  // Whether `hold` has set the first and the last column that may be read.
  held: bool,
  hold_columns: vec2i,
}

// Sixteen values may lie in five texels.
const MOST_TEXELS = 5;

// Where some neighbouring samples are in any row of a source. It is all that a loop over rows keeps in registers.
struct Span {
  layer: i32,
  top: i32,
  bottom: i32,
  // The column of each texel.
  columns: array<i32, MOST_TEXELS>,
  flags: i32,
}

// The fields of `Span.flags`. How many values of the first texel come before the span:
const OFFSET = 3;
// How many samples at either end DMVR pads, in two bits each:
const PADDED_BEFORE = 1 << 2;
const PADDED_AFTER = 1 << 4;
const PADDED = 3 * PADDED_BEFORE + 3 * PADDED_AFTER;
// A bit for each texel:
const LEFT_OF_BOUNDS = 1 << 6;
const RIGHT_OF_BOUNDS = LEFT_OF_BOUNDS << MOST_TEXELS;

// Sixteen values in a row: luma samples, or eight Cb-Cr pairs.
struct Row {
  a: vec4i,
  b: vec4i,
  c: vec4i,
  d: vec4i,
}

fn open_source(slot: i32, slice: Slice::Fields, plane: u32) -> Source {
  let reference = Reference::unpack(references[slot]);
  let last = vec2i(reference.width, reference.height) - 1;
  let shift = subsampling(plane);
  let subpictures = !HEVC && reference.subpictures;
  return Source(
    plane,
    reference.layer,
    reference.width >> shift.x,
    select(params.wrapOffset >> shift.x, 0, HEVC || reference.scaled),
    select(vec2i(), vec2i(slice.left, slice.top), subpictures) >> shift,
    select(last, vec2i(slice.right, slice.bottom), subpictures) >> shift,
    false,
    vec2i(),
  );
}

// A source that is not held, in four registers in place of seven.
alias PackedSource = vec4u;

fn pack_source(source: Source) -> PackedSource {
  let low = vec4i(source.low, source.width, source.layer);
  return vec4u(low) | (vec4u(vec4i(source.high, source.wrap_offset, 0)) << vec4u(16));
}

fn unpack_source(words: PackedSource, plane: u32) -> Source {
  let low = vec4i(words & vec4u(0xffff));
  let high = vec4i(words >> vec4u(16));
  return Source(plane, low.w, low.z, high.z, low.xy, high.xy, false, vec2i());
}

// Limits reads to the window from `low` to `high`, since DMVR may read only what the unrefined vector would have.
fn hold(source: Source, low: vec2i, high: vec2i) -> Source {
  var held = source;
  held.held = true;
  held.hold_columns = vec2i(low.x, high.x);
  held.low.y = source_row(source, low.y);
  held.high.y = source_row(source, high.y);
  return held;
}

fn source_row(source: Source, y: i32) -> i32 {
  return clamp(y, source.low.y, source.high.y);
}

fn wrap(source: Source, x: i32) -> i32 {
  return x + select(select(0, -source.wrap_offset, x >= source.width), source.wrap_offset, x < 0);
}

// 8.5.6.3.2: a column is limited to the window of `hold`, then wrapped round once, and then clamped to the bounds.
fn source_column(source: Source, x: i32) -> i32 {
  let held = select(x, clamp(x, source.hold_columns.x, source.hold_columns.y), source.held);
  return clamp(wrap(source, held), source.low.x, source.high.x);
}

fn load_texel(source: Source, column: i32, row: i32) -> vec4i {
  return vec4i(textureLoad(reference_planes, vec2i(column, row), source.layer, 0));
}

fn fetch_luma_sample(source: Source, position: vec2i) -> i32 {
  let x = source_column(source, position.x);
  let texel = load_texel(source, x >> 2, source_row(source, position.y));
  let pair = select(texel.xy, texel.zw, (x & 2) != 0);
  return select(pair.x, pair.y, (x & 1) != 0);
}

// The most texels that `count` samples may lie in.
fn texel_count(count: i32, plane: u32) -> i32 {
  return (((count - 1) << plane) + 7) >> 2;
}

// For reading `count` samples from column `x` on. With a constant `count`, no work is done for the rest of a `Row`.
fn open_span(source: Source, x: i32, count: i32) -> Span {
  let plane = source.plane;
  let log_samples = 2 - plane;
  let first = x >> log_samples;
  let texels = texel_count(count, plane);
  var columns = array(first, first + 1, first + 2, first + 3, first + 4);
  var flags = (x << plane) & OFFSET;
  if x < source.low.x || first + texels - 1 > source.high.x >> log_samples {
    // Bounds and the wraparound offset are multiples of four luma samples, so a texel wraps or is clamped as a whole.
    for (var i = 0; i < MOST_TEXELS; i++) {
      let wrapped = wrap(source, (first + i) << log_samples);
      columns[i] = clamp(wrapped, source.low.x, source.high.x) >> log_samples;
      if i < texels {
        flags |= select(0, LEFT_OF_BOUNDS << u32(i), wrapped < source.low.x);
        flags |= select(0, RIGHT_OF_BOUNDS << u32(i), wrapped > source.high.x);
      }
    }
  }
  if source.held {
    // DMVR moves a vector by two samples at most, so no more than two at either end are outside its window.
    flags |= PADDED_BEFORE * clamp(source.hold_columns.x - x, 0, 2);
    flags |= PADDED_AFTER * clamp(x + count - 1 - source.hold_columns.y, 0, 2);
  }
  return Span(source.layer, source.low.y, source.high.y, columns, flags);
}

// A texel beyond the bounds is full of the sample that lies on them. `flags` are shifted down by its index.
fn bound_texel(words: vec2u, flags: i32, plane: u32) -> vec2u {
  let left = (flags & LEFT_OF_BOUNDS) != 0;
  let luma = select(words.y >> 16, words.x & 0xffff, left);
  let edge = select(luma | (luma << 16), select(words.y, words.x, left), plane != 0);
  return select(words, vec2u(edge), (flags & (LEFT_OF_BOUNDS | RIGHT_OF_BOUNDS)) != 0);
}

// The four values that start `offset` values into the texel `first`.
fn straddle(first: vec2u, second: vec2u, offset: i32) -> vec4i {
  let words = select(vec3u(first, second.x), vec3u(first.y, second), (offset & 2) != 0);
  let even = vec4i((words.xxyy >> vec4u(0, 16, 0, 16)) & vec4u(0xffff));
  return select(even, vec4i(even.yzw, i32(words.z & 0xffff)), (offset & 1) != 0);
}

// A sample of a row, as the values of a texel that is full of it. With a constant `index` this takes no instruction.
fn repeat_sample(row: Row, index: i32, plane: u32) -> vec4i {
  let at = index << plane;
  let quad = select(select(row.a, row.b, at >= 4), select(row.c, row.d, at >= 12), at >= 8);
  let pair = select(quad.xy, quad.zw, (at & 2) != 0);
  return select(vec4i(select(pair.x, pair.y, (at & 1) != 0)), pair.xyxy, plane != 0);
}

// Where `outside` holds, sample `index` of the row becomes a copy of sample `inner`.
fn pad_sample(row: Row, index: i32, inner: i32, outside: bool, plane: u32) -> Row {
  let copy = repeat_sample(row, inner, plane);
  let samples = vec4i(0, 1, 2, 3) >> vec4u(plane);
  let per_quad = 4i >> plane;
  return Row(
    select(row.a, copy, vec4<bool>(outside) & (samples == vec4i(index))),
    select(row.b, copy, vec4<bool>(outside) & (samples == vec4i(index - per_quad))),
    select(row.c, copy, vec4<bool>(outside) & (samples == vec4i(index - 2 * per_quad))),
    select(row.d, copy, vec4<bool>(outside) & (samples == vec4i(index - 3 * per_quad))),
  );
}

// Applies `hold` to what `read_span` gave.
fn pad_row(span: Span, fetched: Row, count: i32, plane: u32) -> Row {
  if HEVC || (span.flags & PADDED) == 0 {
    return fetched;
  }
  let last = count - 1;
  var row = pad_sample(fetched, 1, 2, (span.flags & (2 * PADDED_BEFORE)) != 0, plane);
  row = pad_sample(row, 0, 1, (span.flags & (3 * PADDED_BEFORE)) != 0, plane);
  row = pad_sample(row, last - 1, last - 2, (span.flags & (2 * PADDED_AFTER)) != 0, plane);
  return pad_sample(row, last, last - 1, (span.flags & (3 * PADDED_AFTER)) != 0, plane);
}

// The span's samples in row `y`; the rest of the result is arbitrary. `count` is its `texel_count`. That and
// the plane are arguments so that they stay constants.
fn read_span(span: Span, y: i32, count: i32, plane: u32) -> Row {
  let line = clamp(y, span.top, span.bottom);
  // The texels stay packed, two values a word, since compilers may hold two copies of whatever the branch below can
  // change.
  var texels = array<vec2u, MOST_TEXELS>();
  for (var i = 0; i < MOST_TEXELS; i++) {
    if i < count {
      let texel = textureLoad(reference_planes, vec2i(span.columns[i], line), span.layer, 0);
      texels[i] = texel.xz | (texel.yw << vec2u(16));
    }
  }
  if span.flags >= LEFT_OF_BOUNDS {
    for (var i = 0; i < MOST_TEXELS; i++) {
      texels[i] = bound_texel(texels[i], span.flags >> u32(i), plane);
    }
  }
  let offset = span.flags & select(OFFSET, 2, plane != 0);
  return Row(
    straddle(texels[0], texels[1], offset),
    straddle(texels[1], texels[2], offset),
    straddle(texels[2], texels[3], offset),
    straddle(texels[3], texels[4], offset),
  );
}

// At least `count` samples from (x, y) on; the rest of the row is arbitrary.
fn fetch_row(source: Source, x: i32, y: i32, count: i32) -> Row {
  let span = open_span(source, x, count);
  let plane = source.plane;
  return pad_row(span, read_span(span, y, texel_count(count, plane), plane), count, plane);
}
