// Works out which SEI messages about showing a picture are in force for it. Most of them last until they are cancelled
// or replaced, or a new sequence starts.

import { DecodeError } from '../base/errors.js';
import { BitReader } from '../bitstream/bit-reader.js';
import type { CodecName } from '../bitstream/nal.js';
import { type SeiMessage, SeiType } from '../bitstream/sei.js';
import { type ContentLight, type MasteringDisplay, parseContentLight, parseMasteringDisplay } from './light.js';
import { cubeMap, type Orientation, type Projection } from './projection.js';
import {
  type Packing,
  parseEquirectangular,
  parseFramePacking,
  parseGeneralisedCubeMap,
  parseRegionWisePacking,
  parseSphereRotation,
  type Regions,
} from './projection-sei.js';

/** What SEI messages say about showing a picture. It is plain data, which later pictures may share. */
export interface PictureMetadata {
  projection?: Projection;
  masteringDisplay?: MasteringDisplay;
  contentLight?: ContentLight;
  /** A code point of H.273 that replaces the sequence's transfer characteristics. */
  preferredTransfer?: number;
  /** Which field the picture is. It has a meaning only in a field sequence. */
  field?: 'top' | 'bottom';
}

/** The last message of each kind, as far as it is still in force. */
interface Messages extends PictureMetadata {
  rotation?: Orientation;
  packing?: Packing;
  regions?: Regions;
}

/** H.265, table D.2: the values of pic_struct that mark a field. Some say which neighbour it pairs with. */
const enum PicStruct {
  Top = 1,
  Bottom = 2,
  TopAfterBottom = 9,
  BottomAfterTop = 10,
  TopBeforeBottom = 11,
  BottomBeforeTop = 12,
}

const FIELDS: Record<number, Messages['field']> = {
  [PicStruct.Top]: 'top',
  [PicStruct.Bottom]: 'bottom',
  [PicStruct.TopAfterBottom]: 'top',
  [PicStruct.BottomAfterTop]: 'bottom',
  [PicStruct.TopBeforeBottom]: 'top',
  [PicStruct.BottomBeforeTop]: 'bottom',
};

/** Combines the messages about projection, rotation, frame packing and regions into one description. */
function projectionOf({ projection, rotation, packing, regions }: Messages): Projection | undefined {
  if (!projection) return packing && packing.stereo !== 'mono' ? { type: 'flat', ...packing } : undefined;
  if (projection.type === 'flat' || projection.type === 'other') return { ...projection, ...packing };
  const whole = { ...projection, ...packing, ...(rotation && { rotation }) };
  if (!regions) return whole;
  const { bounds } = regions;
  if (bounds && Object.values(bounds).every((missing) => !missing)) return whole;
  if (bounds && whole.type === 'equirectangular' && whole.stereo === 'mono') return { ...whole, bounds };
  return { type: 'other', name: `region-wise packed ${whole.type}`, stereo: whole.stereo };
}

/** Follows the SEI messages of one layer from picture to picture. */
export class SeiState {
  private current: Messages = {};
  /** The kinds whose last message was for one picture only. */
  private readonly passing = new Set<keyof Messages>();

  /** Takes a picture's prefix messages, and gives what is in force for it. A damaged message is ignored. */
  next(codec: CodecName, messages: readonly SeiMessage[], startsSequence: boolean): PictureMetadata {
    if (startsSequence) this.current = {};
    for (const kind of this.passing) delete this.current[kind];
    this.passing.clear();
    for (const { type, payload } of messages) {
      try {
        this.read(codec, type, new BitReader(payload));
      } catch (error) {
        if (!(error instanceof DecodeError)) throw error;
      }
    }
    const { rotation, packing, regions, ...metadata } = this.current;
    const projection = projectionOf(this.current);
    return projection ? { ...metadata, projection } : metadata;
  }

  private read(codec: CodecName, type: number, r: BitReader): void {
    const hevc = codec === 'hevc';
    if (type === SeiType.MasteringDisplay) this.set('masteringDisplay', parseMasteringDisplay(r), true);
    else if (type === SeiType.ContentLight) this.set('contentLight', parseContentLight(r), true);
    else if (type === SeiType.AlternativeTransfer) {
      this.set('preferredTransfer', r.u(8, 'preferred_transfer_characteristics'), true);
    } else if (type === SeiType.Equirectangular) {
      this.update('projection', r, 'erp_cancel_flag', 'erp_persistence_flag', parseEquirectangular);
    } else if (type === SeiType.GeneralisedCubeMap) {
      this.update('projection', r, 'gcmp_cancel_flag', 'gcmp_persistence_flag', parseGeneralisedCubeMap);
    } else if (type === SeiType.SphereRotation) {
      this.update(
        'rotation',
        r,
        'sphere_rotation_cancel_flag',
        'sphere_rotation_persistence_flag',
        parseSphereRotation,
      );
    } else if (type === SeiType.RegionWisePacking) {
      this.update('regions', r, 'rwp_cancel_flag', 'rwp_persistence_flag', parseRegionWisePacking);
    } else if (type === SeiType.CubeMap && hevc) {
      this.update('projection', r, 'cmp_cancel_flag', 'cmp_persistence_flag', () => cubeMap());
    } else if (type === SeiType.Fisheye && hevc) {
      const fisheye: Projection = { type: 'other', name: 'fisheye', stereo: 'mono' };
      this.update('projection', r, 'fisheye_cancel_flag', 'fisheye_persistence_flag', () => fisheye);
    } else if (type === SeiType.PictureTiming && hevc) this.set('field', FIELDS[r.u(4, 'pic_struct')], false);
    else if (type === SeiType.FrameField && !hevc) {
      if (r.flag('ffi_field_pic_flag')) this.set('field', r.flag('ffi_bottom_field_flag') ? 'bottom' : 'top', false);
    } else if (type === SeiType.FramePacking) {
      // H.265 calls these three frame_packing_arrangement_id, frame_packing_arrangement_cancel_flag and
      // frame_packing_arrangement_persistence_flag.
      r.ue('fp_arrangement_id');
      if (r.flag('fp_arrangement_cancel_flag')) this.set('packing', undefined, true);
      else this.set('packing', parseFramePacking(r), r.flag('fp_arrangement_persistence_flag'));
    }
  }

  /** Reads a message that starts with a cancel flag and a persistence flag, which have the given names. */
  private update<K extends keyof Messages>(
    kind: K,
    r: BitReader,
    cancelFlag: string,
    persistenceFlag: string,
    parse: (r: BitReader) => Messages[K],
  ): void {
    const cancels = r.flag(cancelFlag);
    const persists = cancels || r.flag(persistenceFlag);
    this.set(kind, cancels ? undefined : parse(r), persists);
  }

  private set<K extends keyof Messages>(kind: K, value: Messages[K], persists: boolean): void {
    if (value === undefined) delete this.current[kind];
    else this.current[kind] = value;
    if (persists) this.passing.delete(kind);
    else this.passing.add(kind);
  }
}
