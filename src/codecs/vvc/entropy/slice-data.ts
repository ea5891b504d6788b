// Parses slice_data( ) of H.266 7.3.11.1 for one job: its substreams, CTU by CTU, into the lists of a `ParsedPart`.
import { invalid } from '../../../base/errors.js';
import { keepShapes } from '../../../base/keep-shapes.js';
import type { Follower } from '../../common/follower.js';
import type { Wait } from '../../common/jobs.js';
import { FAILED } from '../../common/row-progress.js';
import { Ending, parseRuns } from '../../common/runs.js';
import type { Substream } from '../../common/substreams.js';
import type { ParsedRun, ParseJob } from '../jobs.js';
import { parseCtuTrees } from './coding-tree.js';
import { parseCtuFilters } from './ctu-filters.js';
import { NO_NEIGHBOUR, outputs, SliceState } from './state.js';

/** Yields only where a wavefront row has caught up with the row above, which another job is parsing. */
export function parseSliceData(job: ParseJob, follower?: Follower): Generator<Wait, ParsedRun[]> {
  const s = new SliceState(job);
  keepShapes('parser', s);
  return parseRuns(s, outputs, follower, (substream) => parseSubstream(s, substream, follower));
}

function* parseSubstream(s: SliceState, substream: Substream, follower: Follower | undefined): Generator<Wait, Ending> {
  const { cabac, sh, rows, job, position } = s;
  const { logCtuSize, wavefronts } = s.sps;
  const { left, top, right } = substream.segment;
  const shared = job.sharedRows !== undefined;
  let above = shared && substream.top > top ? 0 : right;
  s.segmentX = left << logCtuSize;
  s.segmentY = top << logCtuSize;
  s.previousQp = s.groupQp = sh.qp;
  cabac.start(job.data, position);
  s.rice?.startSubstream();
  if (substream.top === top) {
    s.palettePredictors.fill(0);
    s.aboveLuma.fill(NO_NEIGHBOUR);
    s.aboveChroma.fill(NO_NEIGHBOUR);
    cabac.initContexts(sh.initType, sh.qp);
  }

  for (let row = substream.top; row < substream.bottom; row++) {
    s.leftLuma.fill(NO_NEIGHBOUR);
    s.leftChroma.fill(NO_NEIGHBOUR);
    for (let column = left; column < right; column++) {
      if (above <= column) above = yield* rows.reach(row - 1, column + 1);
      if (above === FAILED) return Ending.RowAboveFailed;
      if (wavefronts && column === left && row > top) {
        cabac.contexts.set(rows.contexts);
        s.palettePredictors.set(rows.palettePredictors);
      }
      parseCtu(s, column, row, substream);
      if (wavefronts && column === left) {
        rows.contexts.set(cabac.contexts);
        rows.palettePredictors.set(s.palettePredictors);
      }
      follower?.follow(s.out, rows.motions, column, row, substream);
      if (shared) rows.pass(row, column, substream.segment);
    }
  }
  // end_of_slice_one_bit, end_of_tile_one_bit or end_of_subset_one_bit, and the alignment after it
  const end = cabac.finish();
  if (substream.size >= 0 && end !== position + substream.size) {
    invalid(`an entry point gives a substream ${substream.size} bytes, but it has ${end - position}`);
  }
  s.position = end;
  // Only rbsp_cabac_zero_word may follow the slice's last substream.
  const strayBytes = substream === job.substreams.at(-1) && job.data.subarray(end).some((byte) => byte !== 0);
  return strayBytes ? Ending.StrayBytes : Ending.Clean;
}

/** 7.3.11.2: coding_tree_unit( ) */
function parseCtu(s: SliceState, column: number, row: number, { segment }: Substream): void {
  const { logCtuSize, wavefronts } = s.sps;
  parseCtuFilters(s, column, column > segment.left, row > segment.top);
  // 6.4.4: with wavefronts, the CTU above and to the right is not available.
  const aboveEnd = Math.min((wavefronts ? column + 1 : segment.right) << logCtuSize, s.pps.width);
  const leftEnd = Math.min((row + 1) << logCtuSize, s.pps.height);
  parseCtuTrees(s, column << logCtuSize, row << logCtuSize, aboveEnd, leftEnd);
  if (s.cabac.overrun) invalid('the slice data ends before its last CTU');
}
