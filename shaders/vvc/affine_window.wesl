// An affine sub-block of luma is predicted from a window of 9×9 reference samples, since its filters have six taps.
// This module reads that window.

import package::common::inter_unit::Motion;
import package::common::reference_fetch::{Row, Span, open_span, read_span, texel_count};

const SIDE = 9;

struct Window {
  span: Span,
  // The low eight bits hold the vector's two phases, and the rest the first row. Registers are too few to keep them
  // apart.
  top_and_phase: i32,
}

// For the sub-block at `position` of the picture.
fn open_window(motion: Motion, position: vec2i) -> Window {
  let corner = position + (motion.mv >> vec2u(4)) - 2;
  let phase = motion.mv & vec2i(15);
  return Window(open_span(motion.source, corner.x, SIDE), (corner.y << 8) | (phase.y << 4) | phase.x);
}

fn phase_of(window: Window) -> vec2i {
  return (vec2i(window.top_and_phase) >> vec2u(0, 4)) & vec2i(15);
}

// In each direction, whether a prediction is nearer to the whole sample after it than to the one before.
fn rounds_up(window: Window) -> vec2<bool> {
  return (vec2i(window.top_and_phase) & vec2i(8, 8 << 4)) != vec2i();
}

fn read_window(window: Window, y: i32) -> Row {
  return read_span(window.span, (window.top_and_phase + (y << 8)) >> 8, texel_count(SIDE, 0), 0);
}
