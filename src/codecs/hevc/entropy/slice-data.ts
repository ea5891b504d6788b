// Parses slice_segment_data( ) of H.265 7.3.8.1 for one job: its substreams, CTU by CTU, into the lists of a
// `ParsedPart`.
import { invalid } from '../../../base/errors.js';
import { keepShapes } from '../../../base/keep-shapes.js';
import { Ctu, Sao } from '../../../work/layouts/filter.js';
import { bits } from '../../../work/record.js';
import type { Follower } from '../../common/follower.js';
import type { Wait } from '../../common/jobs.js';
import { FAILED } from '../../common/row-progress.js';
import { Ending, parseRuns } from '../../common/runs.js';
import { parseSaoComponent } from '../../common/sao-syntax.js';
import type { ParsedRun, ParseJob, Segment, Substream } from '../jobs.js';
import { Ctx } from '../tables/contexts.js';
import { parseCodingTree } from './coding-tree.js';
import { NO_NEIGHBOUR, outputs, SliceState } from './state.js';

/** Yields only where a wavefront row has caught up with the row above, which another job is parsing. */
export function parseSliceData(job: ParseJob, follower?: Follower): Generator<Wait, ParsedRun[]> {
  const s = new SliceState(job);
  keepShapes('HEVC parser', s);
  return parseRuns(s, outputs, follower, (substream) => parseSubstream(s, substream, follower));
}

function* parseSubstream(s: SliceState, substream: Substream, follower: Follower | undefined): Generator<Wait, Ending> {
  const { index, segment, pieces, bottom } = substream;
  const { cabac, sh, rows, job } = s;
  const { left, right } = segment;
  const { wavefronts } = s.pps;
  const shared = job.sharedRows !== undefined;
  let { column, row } = pieces[0];
  let above = shared && row > segment.top ? 0 : right;
  let ending = Ending.Clean;
  s.previousQp = s.groupQp = sh.qp;
  cabac.initContexts(sh.initType, sh.qp);

  for (const piece of pieces) {
    if (piece.column !== column || piece.row !== row)
      invalid('a dependent slice segment does not follow the one before it');
    const data = job.data.subarray(s.position, s.position + piece.size);
    s.position += piece.size;
    cabac.start(data, 0);
    for (let ended = false; !ended; ) {
      // Motion needs the CTU above and to the right, and the first CTU of a row needs the contexts after that one.
      const needed = Math.min(column + 2, right);
      if (above < needed) above = yield* rows.reach(row - 1, needed);
      if (above === FAILED) return Ending.RowAboveFailed;
      // 9.3.1: a row starts from the contexts after the CTU above and to the right, if that is available.
      if (wavefronts && column === left && inSegment(segment, column + 1, row - 1)) cabac.contexts.set(rows.contexts);
      parseCtu(s, column, row, segment);
      if (wavefronts && column === left + 1) rows.contexts.set(cabac.contexts);
      follower?.follow(s.out, rows.motions, column, row, substream);
      if (shared) rows.pass(row, column, segment);

      // end_of_slice_segment_flag
      ended = cabac.terminates();
      if (++column === right) {
        column = left;
        row++;
      }
      if (ended ? !piece.endsSegment : row === bottom && piece.endsSegment)
        invalid("the slice segment's entry points do not match its substreams");
      ended ||= row === bottom;
    }
    // Where the segment goes on, this reads end_of_subset_one_bit and byte_alignment( ).
    const end = cabac.finish();
    // Only cabac_zero_word may follow.
    if (data.subarray(end).some((byte) => byte !== 0)) {
      if (!piece.endsSegment) invalid(`an entry point gives a substream ${piece.size} bytes, but it has ${end}`);
      ending = Ending.StrayBytes;
    }
  }
  if (row < bottom && index < job.substreamCount - 1)
    invalid('a dependent slice segment does not follow the one before it');
  return ending;
}

/** 6.4.1: whether a CTU that comes before the current one is in the same slice and tile. */
function inSegment({ left, right, top, start }: Segment, column: number, row: number): boolean {
  return column >= (row === top ? start : left) && column < right && row >= top;
}

/** 7.3.8.2: coding_tree_unit( ) */
function parseCtu(s: SliceState, column: number, row: number, segment: Segment): void {
  const { logCtuSize, width, height } = s.sps;
  const size = 1 << logCtuSize;
  const x = column << logCtuSize;
  const y = row << logCtuSize;
  s.ctuX = x;
  s.ctuY = y;
  s.hasLeft = inSegment(segment, column - 1, row);
  s.hasAbove = inSegment(segment, column, row - 1);
  s.hasCorner = inSegment(segment, column - 1, row - 1);
  if (!s.hasLeft) s.left.fill(NO_NEIGHBOUR);
  if (!s.hasAbove) s.above.fill(NO_NEIGHBOUR, x >> 2, (x + size) >> 2);

  if (s.sh.saoLuma || s.sh.saoChroma) parseSao(s, column);
  const at = s.out.ctus.add(Ctu.Words);
  const { words } = s.out.ctus;
  words[at] = row * s.widthInCtus + column;
  for (let i = 1; i < Ctu.Words; i++) words[at + i] = i < 4 ? s.leftSao[i - 1] : 0;

  const aboveEnd = x + (inSegment(segment, column + 1, row - 1) ? 2 * size : size);
  parseCodingTree(s, x, y, logCtuSize, Math.min(aboveEnd, width), Math.min(y + size, height));
  if (s.cabac.overrun) invalid('the slice data ends before its last CTU');
}

/** 7.3.8.3. The CTU's records replace those of the CTUs to its left and above. */
function parseSao(s: SliceState, column: number): void {
  const { cabac, sps, sh, leftSao: own } = s;
  // sao_merge_left_flag, sao_merge_up_flag
  const mergeLeft = s.hasLeft && cabac.bin(Ctx.SaoMerge) === 1;
  const mergeAbove = !mergeLeft && s.hasAbove && cabac.bin(Ctx.SaoMerge) === 1;
  for (let c = 0; c < 3; c++) {
    if (mergeAbove) own[c] = s.rows.sao[3 * column + c];
    else if (!mergeLeft && (c ? sh.saoChroma : sh.saoLuma)) {
      // sao_type_idx_luma or sao_type_idx_chroma. Cr has the type of Cb.
      const type = c === 2 ? bits(own[1], Sao.Kind) : cabac.unary(Ctx.SaoType, 2);
      own[c] = parseSaoComponent(cabac, type, c ? sps.chromaBitDepth : sps.bitDepth, c === 2, own[1]);
    }
    s.rows.sao[3 * column + c] = own[c];
  }
}
