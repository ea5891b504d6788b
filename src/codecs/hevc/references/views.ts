// Decodes the views of MV-HEVC together. It finds their access units, starts each layer at a random access point of its
// own (F.8.1.3), and gives each picture those of its reference layers (G.8.1.3).
import { invalid } from '../../../base/errors.js';
import { isRandomAccess, type NalInfo } from '../../../bitstream/nal.js';
import type { BufferSink, DpbLimits } from '../../common/picture-buffer.js';
import type { ActivatingLayer } from '../headers/layer-parameter-sets.js';
import type { Member } from '../headers/layer-sets.js';
import type { Layout } from '../headers/layout.js';
import type { PictureFields } from '../headers/slice-header.js';
import { layerOf } from '../headers/views.js';
import type { Vps, VpsLayer } from '../headers/vps.js';
import { AccessUnitBuffer } from './access-units.js';
import { type Candidate, type PicturePlace, Sequence, type Stored } from './sequence.js';

export interface View<Handle> extends ActivatingLayer {
  description: VpsLayer;
  output: boolean;
  sequence: Sequence<Handle>;
  /** That of its latest picture. */
  layout: Layout | undefined;
}

export class Views<Handle> {
  /** By layer id, with the base view first. */
  readonly layers = new Map<number, View<Handle>>();
  private readonly outputs: AccessUnitBuffer<Handle>;
  /** The pictures so far of the current access unit, by layer. One that was left out is `undefined`. */
  private readonly unit = new Map<number, Stored<Handle> | undefined>();
  /** The order count of the current access unit, once one of its pictures has begun. */
  private order: number | undefined;
  /** The layers whose sequence ends with the current access unit. */
  private readonly ending = new Set<number>();
  private readonly highestId: number;

  constructor(sink: BufferSink<Handle>, vps: Vps, members: Member[]) {
    this.outputs = new AccessUnitBuffer(sink);
    this.highestId = members[members.length - 1].id;
    for (const member of members) {
      const description = layerOf(vps, member.id);
      this.layers.set(member.id, {
        ...member,
        description,
        sublayers: description.sublayers,
        formats: vps.formats,
        format: vps.formats[description.format],
        sequence: new Sequence(this.outputs.referenceSink),
        layout: undefined,
        activeBelow: (id) => (id < member.id ? this.layers.get(id)?.layout : undefined),
      });
    }
  }

  /** Whether the slice's picture is to be left out, for lack of its own references or of a reference layer. */
  skips(nal: NalInfo, startsPicture: boolean): boolean {
    const { unit } = this;
    const { sequence, description } = this.view(nal.layerId);
    // Layers ascend within an access unit, so one that does not is the start of the next.
    if ([...unit.keys()].some((id) => id > nal.layerId || (id === nal.layerId && startsPicture))) this.closeUnit();
    const lacks = (id: number): boolean => this.view(id).sequence.waiting || (unit.has(id) && !unit.get(id));
    const orphan =
      nal.layerId > 0 && (this.view(0).sequence.waiting || description.references.some(({ id }) => lacks(id)));
    const skipped = orphan || sequence.skips(nal);
    if (skipped) unit.set(nal.layerId, undefined);
    return skipped;
  }

  startPicture(nal: NalInfo, layout: Layout, fields: PictureFields, discardsEarlier: boolean): PicturePlace<Handle> {
    const view = this.view(nal.layerId);
    const { sequence } = view;
    // Where pictures were lost, only the order count may show that another access unit has begun.
    const cycle = 1 << layout.sps.pocLsbBits;
    const sameOrder = this.order === undefined || fields.resetsOrder || (this.order & (cycle - 1)) === fields.pocLsb;
    if (nal.layerId === 0 || this.unit.has(nal.layerId) || !sameOrder) this.closeUnit();
    if (nal.layerId === 0 && sequence.startsSequence(nal, layout.sps)) {
      this.outputs.empty(discardsEarlier && nal.picture !== 'cra');
      // NoClrasOutputFlag. The other layers may go on across any other IDR picture.
      if (nal.picture !== 'idr' || fields.crossLayerBla) for (const other of this.layers.values()) other.sequence.end();
    }
    if (sequence.waiting && !isRandomAccess(nal.picture)) invalid('a sequence does not start at a random access point');
    view.layout = layout;
    const below = { order: this.order, interLayer: this.interLayerSets(view, fields) };
    const place = sequence.startPicture(nal, layout, fields, false, below);
    this.order = place.order;
    const views = [...this.layers.values()];
    return {
      ...place,
      output: place.output && view.output,
      capacity: views.reduce((sum, other) => sum + Math.max(other.dpb.size, other.layout?.sps.dpb.size ?? 0), 0),
      servesLayers: views.some(({ description }) => description.references.some(({ id }) => id === nal.layerId)),
      store: (picture) => this.store(view, picture),
    };
  }

  /** An end of sequence unit may come before the pictures of higher layers in its access unit. */
  endSequence(layerId: number): void {
    this.ending.add(layerId);
    if (this.order === undefined) this.closeUnit();
  }

  /** Outputs and releases every picture. */
  end(): void {
    this.ending.add(0);
    this.closeUnit();
  }

  private view(layerId: number): View<Handle> {
    return this.layers.get(layerId) ?? invalid(`the output layer set lacks layer ${layerId}`);
  }

  /** RefPicSetInterLayer0 and RefPicSetInterLayer1. The second has the views that lie beyond this one, seen from the base. */
  private interLayerSets({ description: { viewId } }: View<Handle>, fields: PictureFields): Candidate<Handle>[][] {
    const base = this.view(0).description.viewId;
    const sets: Candidate<Handle>[][] = [[], []];
    for (const id of fields.referenceLayers) {
      const theirs = this.view(id).description.viewId;
      const near = viewId <= Math.min(base, theirs) || viewId >= Math.max(base, theirs);
      const picture = this.unit.get(id);
      sets[near ? 0 : 1].push({
        order: this.order ?? fields.pocLsb,
        longTerm: true,
        interLayer: true,
        // It is long-term only for as long as the current picture is decoded.
        picture: picture && { ...picture, marking: 'long-term' },
      });
    }
    return sets;
  }

  private store(view: View<Handle>, picture: Stored<Handle>): void {
    if (picture.neededForOutput) this.outputs.add(picture.handle);
    view.sequence.buffer.add({ ...picture, neededForOutput: false }, picture.layout.sps.dpb);
    this.unit.set(view.id, picture);
    if (view.id === this.highestId) this.closeUnit();
  }

  private closeUnit(): void {
    const { order, ending } = this;
    if (order !== undefined) this.outputs.close(order, this.limits());
    this.order = undefined;
    this.unit.clear();
    if (ending.has(0)) this.outputs.empty();
    for (const { id, sequence } of this.layers.values()) if (ending.has(0) || ending.has(id)) sequence.end();
    ending.clear();
  }

  /** The looser of the VPS's limits and the base view's, since x265 writes those of the lowest sub-layer in the VPS. */
  private limits(): DpbLimits {
    const { dpb } = this.view(this.highestId);
    const base = this.view(0).layout?.sps.dpb ?? dpb;
    return {
      size: dpb.size,
      maxReorder: Math.max(dpb.maxReorder, base.maxReorder),
      maxLatency: Math.max(dpb.maxLatency, base.maxLatency),
    };
  }
}
