// Parses the part of the PPS that divides a picture into tiles and rectangular slices (7.3.2.5), and derives where each
// lies (6.5.1).
import { inRange, invalid } from '../../../base/errors.js';
import type { BitReader } from '../../../bitstream/bit-reader.js';
import type { CtuRect } from '../../common/substreams.js';
import { inCtus, readBounded, times } from '../../common/syntax.js';
import { MAX_SLICES } from './subpictures.js';

/** The tiles and slices of a PPS, in CTUs. */
export interface Partitioning {
  logCtuSize: number;
  /** TileColBdVal and TileRowBdVal: where each tile column and row starts, and where the last ends. */
  columns: number[];
  rows: number[];
  filterAcrossTiles: boolean;
  filterAcrossSlices: boolean;
  /** Rectangular slices are listed, or are the subpictures; raster-scan slices say in their headers where they are. */
  slices: CtuRect[] | 'subpictures' | 'raster';
}

/** The picture's size is in luma samples. */
export function parsePartitioning(r: BitReader, width: number, height: number): Partitioning {
  const logCtuSize = readBounded(r, 2, 'pps_log2_ctu_size_minus5', 0, 2) + 5;
  const [widthInCtus, heightInCtus] = [inCtus(width, logCtuSize), inCtus(height, logCtuSize)];
  const explicitColumns = r.ue('pps_num_exp_tile_columns_minus1', widthInCtus - 1) + 1;
  const explicitRows = r.ue('pps_num_exp_tile_rows_minus1', heightInCtus - 1) + 1;
  const columns = parseBoundaries(r, explicitColumns, widthInCtus, 'pps_tile_column_width_minus1');
  const rows = parseBoundaries(r, explicitRows, heightInCtus, 'pps_tile_row_height_minus1');
  const tiles = inRange((columns.length - 1) * (rows.length - 1), 1, MAX_SLICES, 'the number of tiles');
  const filterAcrossTiles = tiles === 1 || r.flag('pps_loop_filter_across_tiles_enabled_flag');
  const rectangular = tiles === 1 || r.flag('pps_rect_slice_flag');
  const slices = !rectangular
    ? 'raster'
    : r.flag('pps_single_slice_per_subpic_flag')
      ? 'subpictures'
      : parseRectangularSlices(r, columns, rows);
  const filterAcrossSlices =
    (typeof slices === 'string' || slices.length > 1) && r.flag('pps_loop_filter_across_slices_enabled_flag');
  return { logCtuSize, columns, rows, filterAcrossTiles, filterAcrossSlices, slices };
}

/** Reads `count` sizes, and returns the boundaries between them. The last size repeats until `total` is used up. */
function parseBoundaries(r: BitReader, count: number, total: number, name: string): number[] {
  const sizes = times(count, () => r.ue(name, total - 1) + 1);
  const boundaries = [0];
  let end = 0;
  for (const size of sizes) {
    end += size;
    boundaries.push(end);
  }
  if (end > total) invalid(`the sizes in ${name} need ${end} CTUs, but there are ${total}`);
  while (end < total) {
    end = Math.min(total, end + (sizes.at(-1) ?? total));
    boundaries.push(end);
  }
  return boundaries;
}

function parseRectangularSlices(r: BitReader, columns: number[], rows: number[]): CtuRect[] {
  const [columnCount, rowCount] = [columns.length - 1, rows.length - 1];
  const count = r.ue('pps_num_slices_in_pic_minus1', MAX_SLICES - 1) + 1;
  const deltas = count > 2 && r.flag('pps_tile_idx_delta_present_flag');
  const slices: CtuRect[] = [];
  let tile = 0;
  let height = 1;
  while (slices.length < count) {
    inRange(tile, 0, columnCount * rowCount - 1, "a slice's first tile");
    const x = tile % columnCount;
    const y = Math.floor(tile / columnCount);
    const last = slices.length === count - 1;
    let width = columnCount - x;
    if (!last && width > 1) width = r.ue('pps_slice_width_in_tiles_minus1', width - 1) + 1;
    if (last || y === rowCount - 1) height = rowCount - y;
    else if (deltas || x === 0) height = r.ue('pps_slice_height_in_tiles_minus1', rowCount - y - 1) + 1;
    inRange(height, 1, rowCount - y, "a slice's height in tiles");

    const ctuRows = rows[y + height] - rows[y];
    const divisible = !last && width === 1 && height === 1 && ctuRows > 1;
    const explicit = divisible ? r.ue('pps_num_exp_slices_in_tile', ctuRows - 1) : 0;
    const cuts = parseBoundaries(r, explicit, ctuRows, 'pps_exp_slice_height_in_ctus_minus1');
    for (let i = 1; i < cuts.length; i++) {
      slices.push({
        left: columns[x],
        top: rows[y] + cuts[i - 1],
        right: columns[x + width],
        bottom: rows[y] + cuts[i],
      });
    }

    if (slices.length >= count) break;
    if (deltas) tile += r.se('pps_tile_idx_delta_val', -MAX_SLICES, MAX_SLICES);
    else tile += width + (x + width === columnCount ? (height - 1) * columnCount : 0);
  }
  if (slices.length > count) invalid('the tiles hold more slices than pps_num_slices_in_pic_minus1 says');
  return slices;
}
