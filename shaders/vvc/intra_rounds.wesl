// A workgroup reconstructs one group of blocks that read the current picture, round by round (H.266 8.4.5). `chroma` is
// always a constant.

import package::common::dispatch::is_folded;
import package::common::intra_block::{quad_count, quad_of, reconstruct};
import package::common::intra_group::{begin_round, open_group, record_of_lane, round_from, Seat, seat_of};
import package::common::intra_line::Line;
import package::common::profile::CHROMA_420;
import package::vvc::intra_cclm::{fit_model, keep_divisors, LinearModel, luma_under, pick_neighbour, predict_cclm};
import package::vvc::intra_directional::{
  direction_of, keep_filters, pack_direction, predict_directional, sum_for_dc, unpack_direction
};
import package::vvc::intra_mip::{multiply_boundary, predict_mip, reduce_boundary};
import package::vvc::intra_references::{copy_quad, load_references, reference_line};
import package::vvc::intra_scale::{scale_of_sum, sum_for_scale};
import package::work::{Fold, Intra, IntraKind, IntraPlan};

// `first_luma` is for CCLM: the luma under the lane's first quad, which was fetched along with the model's samples.
fn make_quads(seat: Seat, line: Line, first_luma: vec2i, var_scale: i32, chroma: bool) {
  let b = seat.block;
  let cclm = chroma && b.kind == IntraKind::Cclm;
  var model = LinearModel();
  if cclm {
    model = fit_model(seat);
  }
  for (var i = seat.lane; i < quad_count(b, chroma); i += seat.lanes) {
    let q = quad_of(b, i, chroma);
    var prediction = vec4i();
    if cclm {
      var luma = first_luma;
      if i != seat.lane {
        luma = luma_under(b, q);
      }
      prediction = predict_cclm(model, luma);
    } else if b.kind == IntraKind::Mip && has_mip(chroma) {
      prediction = predict_mip(seat, line, q, chroma);
    } else if b.kind == IntraKind::Ibc {
      prediction = copy_quad(b, q, chroma);
    } else {
      prediction = predict_directional(seat, line, unpack_direction(seat.derived), q, chroma);
    }
    reconstruct(b, q, prediction, var_scale, chroma);
  }
}

// Only the chroma of 4:4:4 takes luma's MIP mode.
fn has_mip(chroma: bool) -> bool {
  return !(chroma && CHROMA_420);
}

fn reconstruct_group(plan: IntraPlan::Fields, lane: i32, chroma: bool) {
  let scaled = chroma && plan.scaled && is_folded(Fold::Chroma);
  let record = record_of_lane(plan, lane);
  if chroma {
    keep_divisors(lane);
  } else {
    keep_filters(lane);
  }
  if scaled {
    sum_for_scale(plan, lane);
  }
  open_group(plan, lane, record, pack_direction(direction_of(Intra::unpack(record), chroma)), chroma);
  var var_scale = 0;
  if scaled {
    var_scale = scale_of_sum(plan);
  }

  for (var first = 0; first < plan.count; ) {
    let round = round_from(plan, first);
    first = round.end;
    begin_round(plan);
    let seat = seat_of(round, lane);
    let b = seat.block;
    let line = reference_line(seat);
    let predicts = seat.taken && seat.lane < quad_count(b, chroma);
    var first_luma = vec2i();
    if chroma && b.kind == IntraKind::Cclm {
      if predicts {
        first_luma = luma_under(b, quad_of(b, seat.lane, true));
      }
      if seat.taken && seat.lane < 4 {
        pick_neighbour(seat);
      }
    } else if seat.taken && b.kind != IntraKind::Ibc {
      let direction = unpack_direction(seat.derived);
      load_references(seat, line, direction.smoothed, select(0, direction.inverse_angle, direction.angle < 0), chroma);
      sum_for_dc(seat, chroma);
    }
    workgroupBarrier();

    if has_mip(chroma) && extractBits(plan.mipBlocks, u32(round.first), u32(round.end - round.first)) != 0 {
      let mip = seat.taken && b.kind == IntraKind::Mip;
      if mip {
        reduce_boundary(seat, line, chroma);
      }
      workgroupBarrier();
      if mip {
        multiply_boundary(seat, chroma);
      }
      workgroupBarrier();
    }
    if predicts {
      make_quads(seat, line, first_luma, var_scale, chroma);
    }
  }
}
