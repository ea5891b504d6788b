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
  ids: number[] | undefined;
}

/** MaxSlicesPerAu of the highest level, which bounds subpictures and tiles too. */
export const MAX_SLICES = 1000;

/** 7.3.2.4, from sps_subpic_info_present_flag. The picture's size is in CTUs. */
export function parseSubpictureInfo(r: BitReader, width: number, height: number): SubpictureInfo {
  const subpictures = [{ left: 0, top: 0, right: width, bottom: height, treatedAsPicture: true, filterAcross: false }];
  if (!r.flag()) return { subpictures, idLength: 0, ids: undefined };

  const count = r.ue('sps_num_subpics_minus1', MAX_SLICES - 1) + 1;
  const independent = count === 1 || r.flag();
  const sameSize = count > 1 && r.flag();
  for (let i = 0; count > 1 && i < count; i++) {
    let rect: CtuRect;
    if (sameSize && i > 0) {
      const { right: w, bottom: h } = subpictures[0];
      const columns = Math.floor(width / w);
      const left = (i % columns) * w;
      const top = Math.floor(i / columns) * h;
      rect = { left, top, right: left + w, bottom: top + h };
    } else {
      const left = i > 0 ? r.u(ceilLog2(width)) : 0;
      const top = i > 0 ? r.u(ceilLog2(height)) : 0;
      const right = i < count - 1 ? left + r.u(ceilLog2(width)) + 1 : width;
      const bottom = i < count - 1 ? top + r.u(ceilLog2(height)) + 1 : height;
      rect = { left, top, right, bottom };
    }
    if (rect.left >= rect.right || rect.top >= rect.bottom || rect.right > width || rect.bottom > height) {
      invalid(`subpicture ${i} lies outside the picture`);
    }
    subpictures[i] = { ...rect, treatedAsPicture: independent || r.flag(), filterAcross: !independent && r.flag() };
  }
  const idLength = r.ue('sps_subpic_id_len_minus1', 15) + 1;
  const ids = r.flag() && r.flag() ? times(count, () => r.u(idLength)) : undefined;
  return { subpictures, idLength, ids };
}
