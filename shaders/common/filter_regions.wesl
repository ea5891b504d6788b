// This module says which neighbours of a block the loop filters may read. Positions are in luma samples.

import package::common::bindings::{areas, params, ctus};
import package::work::{Around, Ctu, Sao, SaoType};

// A kernel that replaces a built-in one always visits the whole picture, so it may use this in place of `in_area`.
fn in_picture(position: vec2i) -> bool {
  return position.x < params.width && position.y < params.height;
}

// Where the area of a workgroup starts. Its place in its layer counts from there.
fn area_corner(group: vec3u) -> vec2i {
  return areas[group.z].xy;
}

// For a position that is not before the area's corner.
fn in_area(position: vec2i, group: vec3u) -> bool {
  return all(position < areas[group.z].zw);
}

fn ctu_at(position: vec2i) -> Ctu::Fields {
  let ctu = position >> vec2u(u32(params.logCtuSize));
  return Ctu::unpack(ctus[ctu.y * params.widthInCtus + ctu.x]);
}

// Cb and Cr have the same type.
fn has_sao(ctu: Ctu::Fields, plane: u32) -> bool {
  return Sao::unpack(select(ctu.saoY, ctu.saoCb, plane == 1)).kind != SaoType::Off;
}

fn within_ctu(position: i32) -> i32 {
  return position & ((1 << u32(params.logCtuSize)) - 1);
}

fn is_border_x(x: i32) -> bool {
  return x == 0 || x == params.width || any(params.virtualX == vec4i(x));
}

fn is_border_y(y: i32) -> bool {
  return y == 0 || y == params.height || any(params.virtualY == vec4i(y));
}

// The `Around` bits of the neighbours that no filter may read, for a block that no boundary crosses.
fn closed_around(start: vec2i, end: vec2i, ctu_closed: i32) -> i32 {
  // Inside the CTU, a side takes the bits of the middle column or row.
  var closed = ctu_closed;
  closed = with_bits(closed, Around::LeftColumn, closed >> 1, within_ctu(start.x) != 0);
  closed = with_bits(closed, Around::RightColumn, closed << 1, within_ctu(end.x) != 0);
  closed = with_bits(closed, Around::TopRow, closed >> 3, within_ctu(start.y) != 0);
  closed = with_bits(closed, Around::BottomRow, closed << 3, within_ctu(end.y) != 0);
  return closed
    | select(0, Around::LeftColumn, is_border_x(start.x))
    | select(0, Around::RightColumn, is_border_x(end.x))
    | select(0, Around::TopRow, is_border_y(start.y))
    | select(0, Around::BottomRow, is_border_y(end.y));
}

fn with_bits(word: i32, mask: i32, other: i32, wanted: bool) -> i32 {
  return select(word, (word & ~mask) | (other & mask), wanted);
}
