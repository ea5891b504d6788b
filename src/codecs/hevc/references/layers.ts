// Decides at each random access point which layers are decoded: the base layer alone, or several `Views`. It keeps the
// VPS for that, and tells which eye each picture is for.
import { DecodeError, overLimit, reasonOf } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { isRandomAccess, type NalInfo } from '../../../bitstream/nal.js';
import type { StreamOptions } from '../../common/codec.js';
import type { PictureSink, PictureStart } from '../../common/sink.js';
import { keptPartOf } from '../../common/syntax.js';
import type { Member } from '../headers/layer-sets.js';
import type { Layout } from '../headers/layout.js';
import type { PictureFields } from '../headers/slice-header.js';
import { allViewsOf, chooseLayers, type EyeViews, eyeOf, findEyeViews } from '../headers/views.js';
import { parseVps, parseVpsStart, type Vps } from '../headers/vps.js';
import { type PicturePlace, Sequence } from './sequence.js';
import { type View, Views } from './views.js';

export class Layers<Handle> {
  /** The caller has asked for more than the base layer. */
  readonly wanted: boolean;
  /** The latest VPS of each id, if it has several layers. A repeat leaves the same object here. */
  private readonly kept = new Map<number, Uint8Array>();
  /** The VPS for which the layers were chosen, and all the views that it has. */
  private active: { rbsp: Uint8Array | undefined; vps: Vps | undefined; allViews: Member[] } | undefined;
  private readonly base: Sequence<Handle>;
  private views: Views<Handle> | undefined;
  /** What the latest SEI message says of the eyes, and whether it has come since the latest picture of the base layer. */
  private eyes: EyeViews | undefined;
  private eyesAreNew = false;
  /** Whether a layer that gives frames has had a picture since the last flush. It is unset if no layer has. */
  private gaveFrames: boolean | undefined;
  private warnedOfLostView = false;

  constructor(
    private readonly sink: PictureSink<Handle>,
    private readonly options: StreamOptions,
  ) {
    this.base = new Sequence(sink);
    this.wanted = options.outputLayerSet === undefined ? options.allLayers === true : options.outputLayerSet > 0;
  }

  /** Some VPS has several layers. */
  get layered(): boolean {
    return this.kept.size > 0;
  }

  addVps(rbsp: Uint8Array): void {
    // The base layer does not depend on a VPS, so one that is cut short is no damage to it.
    if (rbsp.length < 2) return;
    const { id, layerCount } = parseVpsStart(new BitReader(rbsp));
    const [old, own] = [this.kept.get(id), keptPartOf(rbsp)];
    if (layerCount === 1) this.kept.delete(id);
    else if (old?.length !== own.length || old.some((byte, i) => byte !== own[i])) this.kept.set(id, own);
  }

  addPrefixSei(rbsp: Uint8Array): void {
    const eyes = findEyeViews(rbsp);
    if (eyes) [this.eyes, this.eyesAreNew] = [eyes, true];
  }

  /** A layer above the base, if it is decoded. */
  view(layerId: number): View<Handle> | undefined {
    return layerId > 0 ? this.views?.layers.get(layerId) : undefined;
  }

  /** Whether the slice's picture is to be left out. */
  skips(nal: NalInfo, startsPicture: boolean): boolean {
    return this.views ? this.views.skips(nal, startsPicture) : this.base.skips(nal);
  }

  startPicture(nal: NalInfo, layout: Layout, fields: PictureFields, discardsEarlier: boolean): PicturePlace<Handle> {
    if (nal.layerId === 0 && isRandomAccess(nal.picture)) this.choose(this.kept.get(layout.sps.vpsId));
    if (nal.layerId === 0) this.eyesAreNew = false;
    const place = (this.views ?? this.base).startPicture(nal, layout, fields, discardsEarlier);
    this.gaveFrames ||= this.views?.layers.get(nal.layerId)?.output ?? true;
    return { ...place, view: this.describeView(nal.layerId) };
  }

  /** An end of sequence unit of a layer that is decoded. */
  endSequence(layerId: number): void {
    if (this.views) this.views.endSequence(layerId);
    else this.base.end();
  }

  /** Outputs and releases every picture. */
  end(): void {
    (this.views ?? this.base).end();
    if (this.gaveFrames === false)
      this.sink.warn(
        `output layer set ${this.options.outputLayerSet} gives no frame: its layer has no picture that can be decoded`,
        'syntax',
      );
    const lost = this.gaveFrames && [...(this.views?.layers.values() ?? [])].find(({ layout }) => !layout);
    if (lost) this.warnOfLostView(lost.id, 'it has no picture that can be decoded');
    this.gaveFrames = undefined;
  }

  warnOfLostView(layerId: number, reason: string): void {
    if (!this.warnedOfLostView) this.sink.warn(`the view in layer ${layerId} is left out, because ${reason}`, 'syntax');
    this.warnedOfLostView = true;
  }

  private choose(rbsp: Uint8Array | undefined): void {
    if (this.active && this.active.rbsp === rbsp) return;
    // A base layer that is decoded alone goes on whatever the VPS says.
    if (this.wanted) this.end();
    this.active = this.views = undefined;
    if (!this.eyesAreNew) this.eyes = undefined;
    const vps = rbsp && this.parse(rbsp);
    const members = chooseLayers(vps, this.options);
    const { maxLayers } = this.options;
    if (members && members.length > maxLayers)
      overLimit(`the stream has ${members.length} layers`, maxLayers, 'maxLayers');
    this.views = vps && members && new Views(this.sink, vps, members);
    this.active = { rbsp, vps, allViews: vps ? allViewsOf(vps) : [] };
  }

  /** Only a caller that has named a set of layers cannot do without the VPS. */
  private parse(rbsp: Uint8Array): Vps | undefined {
    try {
      return parseVps(rbsp);
    } catch (error) {
      const message = `the layers of the VPS cannot be read (${reasonOf(error)})`;
      if (this.options.outputLayerSet) throw new DecodeError('unsupported', message);
      if (this.wanted) this.sink.warn(`${message}, so only the base layer is decoded`, 'syntax');
      return undefined;
    }
  }

  private describeView(layerId: number): PictureStart['view'] {
    const { vps, allViews = [] } = this.active ?? {};
    if (!vps || allViews.length < 2) return undefined;
    return { eye: eyeOf(vps, allViews, this.eyes, layerId), ofTwo: allViews.length === 2 };
  }
}
