// This kernel applies sample adaptive offset, from the picture to the scratch plane or to the decoded picture (H.266
// 8.8.4, H.265 8.7.3). Cb and Cr have the same type and edge class, so they go together.

import package::common::bindings::{decoded, params, step_range, picture_quads, scratch_quads};
import package::common::dispatch::{is_folded, LANES};
import package::common::filter_regions::{closed_around, ctu_at, in_area};
import package::common::filter_rows::{block_corner, quad_values};
import package::common::plane_format::{clip_to_depth, depth_of, quad_at, quads_in_row, subsampling, tile_size};
import package::common::luma_mapping::{reads_mapped, unmapped, unmapped_quad};
import package::work::{Fold, Sao, SaoType};

fn plane() -> u32 {
  return u32(step_range.plane);
}

fn index_of(place: vec2i) -> i32 {
  return place.y * quads_in_row(plane()) + place.x;
}

fn load_quad(at: i32) -> vec2u {
  if reads_mapped() {
    return unmapped_quad(picture_quads[at]);
  }
  return picture_quads[at];
}

fn store_quad(place: vec2i, values: vec4i) {
  if is_folded(Fold::Store) {
    textureStore(decoded, place, vec4u(values));
  } else {
    scratch_quads[index_of(place)] = vec2u(values.xz | (values.yw << vec2u(16)));
  }
}

// A byte for each of a `Sao` record's four offsets.
fn offset_bytes(word: i32) -> i32 {
  let sao = Sao::unpack(word);
  return (sao.offset1 & 255) | ((sao.offset2 & 255) << 8) | ((sao.offset3 & 255) << 16) | (sao.offset4 << 24);
}

// Adds offset 1 to 4 where `index` is 0 to 3, and nothing elsewhere. `offsets` is for the even and the odd values.
fn store_offset(place: vec2i, values: vec4i, index: vec4i, offsets: vec2i) {
  let chosen = (offsets.xyxy << vec4u(24 - 8 * (index & vec4i(3)))) >> vec4u(24);
  let shift = u32(select(params.saoShiftLuma, params.saoShiftChroma, plane() == 1));
  store_quad(place, clip_to_depth(values + select(vec4i(), chosen << vec4u(shift), index < vec4i(4)), plane()));
}

// A quad's two words between the word before them and the word after. Quads outside the picture are never used, so any
// others can stand in for them.
fn load_row(place: vec2i) -> vec4u {
  let last = (params.height >> subsampling(plane()).y) * quads_in_row(plane()) - 1;
  let at = clamp(index_of(place) + vec3i(-1, 0, 1), vec3i(0), vec3i(last));
  var sides = vec2u(picture_quads[at.x].y, picture_quads[at.z].x);
  if reads_mapped() {
    sides = vec2u(unmapped(sides.x >> 16) << 16, unmapped(sides.y & 0xffff));
  }
  return vec4u(sides.x, load_quad(at.y), sides.y);
}

// The samples `dx` samples to the right of the row's quad.
fn neighbours(row: vec4u, dx: i32) -> vec4i {
  let words = select(row.xyz, row.yzw, dx > 0);
  let of_luma = (words.xy >> vec2u(16)) | (words.yz << vec2u(16));
  let of_chroma = select(words.xy, words.yz, dx > 0);
  return quad_values(select(select(of_luma, of_chroma, plane() == 1), row.yz, dx == 0));
}

// 1 for each value whose neighbour, `dx` samples to the right in row `y` of the block, may not be read.
fn unreadable(closed: i32, dx: i32, y: i32) -> vec4i {
  let x = (vec4i(0, 1, 2, 3) + dx * (1 + step_range.plane)) >> vec4u(2);
  return (vec4i(closed) >> vec4u(4 + 3 * (y >> 2) + x)) & vec4i(1);
}

fn offset_edges(first: vec2i, closed: i32, edge_class: i32, offsets: vec2i) {
  // By SaoEoClass, where the second neighbour is. The first is opposite.
  let dx = select(1 - (edge_class & 1), -1, edge_class == 3);
  let dy = i32(edge_class > 0);
  var above = load_row(first - vec2i(0, 1));
  var row = load_row(first);
  for (var y = 0; y < 4; y++) {
    let below = load_row(first + vec2i(0, y + 1));
    let values = quad_values(row.yz);
    let shape = sign(values - neighbours(select(row, above, dy == 1), -dx))
      + sign(values - neighbours(select(row, below, dy == 1), dx));
    let skip = (shape == vec4i(0)) | ((unreadable(closed, -dx, y - dy) | unreadable(closed, dx, y + dy)) != vec4i(0));
    store_offset(first + vec2i(0, y), values, select(shape + 2 - vec4i(shape > vec4i(0)), vec4i(4), skip), offsets);
    above = row;
    row = below;
  }
}

fn offset_bands(first: vec2i, first_bands: vec2i, offsets: vec2i) {
  for (var y = 0; y < 4; y++) {
    let place = first + vec2i(0, y);
    let values = quad_values(load_quad(index_of(place)));
    store_offset(place, values, ((values >> vec4u(u32(depth_of(plane()) - 5))) - first_bands.xyxy) & vec4i(31), offsets);
  }
}

fn copy_block(first: vec2i) {
  for (var y = 0; y < 4; y++) {
    let place = first + vec2i(0, y);
    store_quad(place, quad_values(load_quad(index_of(place))));
  }
}

@compute @workgroup_size(8, LANES / 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) lane: vec3u) {
  for (var part = 0u; part <= plane(); part++) {
    let corner = block_corner(group, lane, plane(), part);
    if in_area(corner, group) {
      let ctu = ctu_at(corner);
      let words = select(vec2i(ctu.saoY), vec2i(ctu.saoCb, ctu.saoCr), plane() == 1);
      let even = Sao::unpack(words.x);
      let offsets = vec2i(offset_bytes(words.x), offset_bytes(words.y));
      let first = quad_at(corner, plane());
      if even.kind == SaoType::Edge {
        offset_edges(first, closed_around(corner, corner + tile_size(plane()), ctu.closed), even.position, offsets);
      } else if even.kind == SaoType::Band {
        offset_bands(first, vec2i(even.position, Sao::unpack(words.y).position), offsets);
      } else if !is_folded(Fold::SaoCtus) {
        copy_block(first);
      }
    }
  }
}
