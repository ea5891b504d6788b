// A workgroup takes a group of intra blocks in rounds. The blocks of one round do not depend on each other, so each
// gets its own share of the lanes.

import package::common::bindings::{intra_blocks, intra_plans, step_range};
import package::common::intra_region::{KEEPS_REGION, load_region, mark_block};
import package::work::{Intra, IntraLanes, IntraPlan};

// The group's records, each with a fourth word for what its codec derives from it.
var<workgroup> records: array<vec4i, 32>;

// A workgroup past the step's end has a plan without blocks.
fn plan_of(index: i32) -> IntraPlan::Fields {
  let own = step_range.count - step_range.option;
  let last = min(index, step_range.count - 1);
  var plan = IntraPlan::unpack(intra_plans[select(step_range.trailing - own, step_range.first, last < own) + last]);
  plan.count = select(0, plan.count, index == last);
  return plan;
}

// Before the first round, four lanes share the work on each record. This is the lane's record.
fn record_of_lane(plan: IntraPlan::Fields, lane: i32) -> Intra::Record {
  return intra_blocks[plan.first + min(lane >> 2, plan.count - 1)];
}

// Brings the records and the region into workgroup memory.
fn open_group(plan: IntraPlan::Fields, lane: i32, record: Intra::Record, derived: i32, chroma: bool) {
  if (lane >> 2) < plan.count {
    mark_block(Intra::unpack(record), lane & 3, chroma);
    if (lane & 3) == 0 {
      records[lane >> 2] = vec4i(record.w0, record.w1, record.w2, derived);
    }
  }
  workgroupBarrier();
  load_region(Intra::unpack(record), lane, chroma);
}

// The blocks of a round, counted within the group.
struct Round {
  first: i32,
  end: i32,
}

fn round_from(plan: IntraPlan::Fields, first: i32) -> Round {
  return Round(first, first + firstTrailingBit(plan.roundEnds >> u32(first)) + 1);
}

// After these barriers a round's blocks may read all that was made before them, and overwrite the last round's
// references.
fn begin_round(plan: IntraPlan::Fields) {
  // The source of an IBC block can lie anywhere, so it is read from the picture.
  if !KEEPS_REGION || plan.copies {
    storageBarrier();
  }
  workgroupBarrier();
}

// A lane's part in a round.
struct Seat {
  taken: bool,
  // Its block, counted within the group and within the round.
  index: i32,
  number: i32,
  // It is lane `lane` of the `lanes` that its block has.
  lane: i32,
  lanes: i32,
  block: Intra::Fields,
  derived: i32,
}

fn seat_of(round: Round, lane: i32) -> Seat {
  let count = round.end - round.first;
  let log_lanes = u32(IntraLanes::LogAll - i32(count > 1) - i32(count > 2));
  let number = lane >> log_lanes;
  let index = min(round.first + number, round.end - 1);
  let words = records[index];
  let block = Intra::unpack(Intra::Record(words.x, words.y, words.z));
  return Seat(number < count, index, number, lane - (number << log_lanes), 1i << log_lanes, block, words.w);
}
