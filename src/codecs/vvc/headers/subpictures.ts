// Parses the part of the SPS that divides pictures into subpictures and gives them ids (7.3.2.4).
import { invalid } from '../../../base/errors.js';
import { type BitReader, ceilLog2 } from '../../../bitstream/bit-reader.js';
import type { CtuRect } from '../../common/substreams.js';
import { times } from '../../common/syntax.js';

export interface Subpicture extends CtuRect {
  treatedAsPicture: boolean;
  filterAcross: boolean;
}

export interface SubpictureInfo {
  subpictures: Subpicture[];
  /** The length of sh_subpic_id, or 0 if slices have none. */
  idLength: number;
  /** SubpicIdVal, if the SPS gives it. */
  ids: number[] | undefined;
}

/** MaxSlicesPerAu of the highest level, which bounds subpictures and tiles too. */
export const MAX_SLICES = 1000;

/** The picture's size is in CTUs. Without subpicture information, the whole picture is the one subpicture. */
export function parseSubpictureInfo(r: BitReader, width: number, height: number): SubpictureInfo {
  const subpictures = [{ left: 0, top: 0, right: width, bottom: height, treatedAsPicture: true, filterAcross: false }];
  if (!r.flag('sps_subpic_info_present_flag')) return { subpictures, idLength: 0, ids: undefined };

  const count = r.ue('sps_num_subpics_minus1', MAX_SLICES - 1) + 1;
  const independent = count === 1 || r.flag('sps_independent_subpics_flag');
  const sameSize = count > 1 && r.flag('sps_subpic_same_size_flag');
  for (let i = 0; count > 1 && i < count; i++) {
    let rect: CtuRect;
    if (sameSize && i > 0) {
      const { right: w, bottom: h } = subpictures[0];
      const columns = Math.floor(width / w);
      const left = (i % columns) * w;
      const top = Math.floor(i / columns) * h;
      rect = { left, top, right: left + w, bottom: top + h };
    } else {
      const left = i > 0 ? r.u(ceilLog2(width), 'sps_subpic_ctu_top_left_x') : 0;
      const top = i > 0 ? r.u(ceilLog2(height), 'sps_subpic_ctu_top_left_y') : 0;
      const right = i < count - 1 ? left + r.u(ceilLog2(width), 'sps_subpic_width_minus1') + 1 : width;
      const bottom = i < count - 1 ? top + r.u(ceilLog2(height), 'sps_subpic_height_minus1') + 1 : height;
      rect = { left, top, right, bottom };
    }
    if (rect.left >= rect.right || rect.top >= rect.bottom || rect.right > width || rect.bottom > height) {
      invalid(`subpicture ${i} lies outside the picture`);
    }
    subpictures[i] = {
      ...rect,
      treatedAsPicture: independent || r.flag('sps_subpic_treated_as_pic_flag'),
      filterAcross: !independent && r.flag('sps_loop_filter_across_subpic_enabled_flag'),
    };
  }
  const idLength = r.ue('sps_subpic_id_len_minus1', 15) + 1;
  const explicitIds = r.flag('sps_subpic_id_mapping_explicitly_signalled_flag');
  const ids =
    explicitIds && r.flag('sps_subpic_id_mapping_present_flag')
      ? times(count, () => r.u(idLength, 'sps_subpic_id'))
      : undefined;
  return { subpictures, idLength, ids };
}
