// Chooses the operating point (8.1.1), which is an output layer set and a highest temporal id, and links each picture
// to those of its reference layers.
import { DecodeError, overLimit } from '../../../base/errors.js';
import { isParameterSet, MAX_TEMPORAL_ID, type NalInfo } from '../../../bitstream/nal.js';
import type { StreamOptions } from '../../common/codec.js';
import type { PictureSink } from '../../common/sink.js';
import { sameContent } from '../../common/syntax.js';
import { type LayerSet, parseOperatingPoint, parseVps, type Vps } from '../headers/vps.js';
import { Layer } from './layer.js';
import type { Stored } from './marking.js';

/** What a picture takes from the layers round it. */
export interface LayerPlace<Handle> {
  layer: Layer<Handle>;
  /** Its layer's pictures become frames. */
  output: boolean;
  buffer: LayerSet['buffer'];
  /** By ilrp_idx, the picture of the same access unit in each direct reference layer, where there is one. */
  below: (Stored<Handle> | undefined)[];
}

export class Layers<Handle> {
  private readonly layers = new Map<number, Layer<Handle>>();
  private vps: Vps | undefined;
  private declared: ReturnType<typeof parseOperatingPoint> | undefined;
  private set: LayerSet | undefined;
  /** The VPS or the operating point has changed since `set` was chosen. One may still be followed by the other. */
  private outdated = false;
  /** Which units have come since the latest access unit's first picture began. */
  private readonly sent = { operatingPoint: false, sps: false };
  /** The pictures so far of the current access unit, by layer. */
  private readonly unit = new Map<number, Stored<Handle>>();

  constructor(
    private readonly sink: PictureSink<Handle>,
    private readonly options: StreamOptions,
  ) {}

  get started(): boolean {
    return this.layers.size > 0;
  }

  addOperatingPoint(rbsp: Uint8Array): void {
    this.declared = parseOperatingPoint(rbsp);
    this.sent.operatingPoint = this.outdated = true;
  }

  /** An operating point counts the sets of the VPS that it came with, so it does not hold for another. */
  setVps(rbsp: Uint8Array): void {
    const vps = parseVps(rbsp);
    if (!this.sent.operatingPoint && !sameContent(vps.layerSets, this.vps?.layerSets)) this.forgetLayerSet();
    this.vps = vps;
    this.outdated = true;
  }

  noteSps(): void {
    this.sent.sps = true;
  }

  /** Whether the stream has only this layer already. */
  isOnly(layerId: number): boolean {
    return !this.vps && [...this.layers.keys()].every((id) => id === layerId);
  }

  /** From now on the stream has no VPS, and only this layer. No picture may be open. */
  keepOnly(layerId: number): void {
    this.leaveAllBut([layerId], layerId);
    this.vps = this.set = undefined;
  }

  endBitstream(): void {
    this.endSequence();
    this.declared = undefined;
    this.outdated = true;
  }

  /**
   * Bitstreams are often joined without an end of bitstream unit. So a sequence that brings its own SPS, and no
   * operating point, is taken as a new one, which has all its temporal layers.
   */
  pictureBegins(startsSequence: boolean): void {
    const { sent, declared } = this;
    if (this.unit.size > 0) return;
    if (declared && startsSequence && sent.sps && !sent.operatingPoint) declared.maxTemporalId = MAX_TEMPORAL_ID;
    sent.operatingPoint = sent.sps = false;
  }

  /** Whether the unit belongs to the operating point. */
  has({ layerId, temporalId, role }: NalInfo): boolean {
    if (this.outdated) this.choose();
    if (temporalId > (this.declared?.maxTemporalId ?? MAX_TEMPORAL_ID) && !isParameterSet(role)) return false;
    return this.set?.layers.includes(layerId) ?? true;
  }

  /** Finds the place of a picture that is about to start. */
  enter(layerId: number): LayerPlace<Handle> {
    const { set, unit, layers, options } = this;
    if (!set && options.outputLayerSet)
      throw new DecodeError(
        'unsupported',
        `there is no output layer set ${options.outputLayerSet}: the stream has one layer`,
      );
    // Layers ascend within an access unit, so one that does not is the start of the next.
    if ([...unit.keys()].some((other) => other >= layerId)) unit.clear();
    const layer = layers.get(layerId) ?? new Layer(this.sink);
    layers.set(layerId, layer);
    if (layers.size > options.maxLayers)
      overLimit(`the stream has ${layers.size} layers or more`, options.maxLayers, 'maxLayers');
    const output = !set || (options.allLayers ? set.outputs.includes(layerId) : set.outputs.at(-1) === layerId);
    return {
      layer,
      output,
      buffer: set?.buffer,
      below: (this.vps?.references.get(layerId) ?? []).map((id) => unit.get(id)),
    };
  }

  finished(layerId: number, picture: Stored<Handle>): void {
    this.unit.set(layerId, picture);
  }

  /** Ends the sequence of one layer, or without `layerId` of all. */
  endSequence(layerId?: number): void {
    for (const [id, layer] of this.layers) if ((layerId ?? id) === id) layer.endSequence();
    this.unit.clear();
  }

  /**
   * The caller's choice comes first, and then the stream's. Failing both, it takes the first set of those with the most
   * layers, and among these with the most output layers.
   */
  private choose(): void {
    this.outdated = false;
    if (!this.vps) return;
    const { layerSets } = this.vps;
    const index = this.options.outputLayerSet ?? this.declared?.layerSet;
    const weight = ({ layers, outputs }: LayerSet): number => 64 * layers.length + outputs.length;
    const set = index === undefined ? layerSets.toSorted((a, b) => weight(b) - weight(a))[0] : layerSets[index];
    if (!set?.outputs.length)
      throw new DecodeError(
        'unsupported',
        `there is no output layer set ${index} with an output layer: the last is ${layerSets.length - 1}`,
      );
    if (set.layers.length > this.options.maxLayers)
      overLimit(`the stream has ${set.layers.length} layers`, this.options.maxLayers, 'maxLayers');
    this.leaveAllBut(set.layers, Math.max(...set.outputs));
    this.set = set;
  }

  /** Outputs what waits in the layers that leave. If another layer is to give the frames, all start afresh. */
  private leaveAllBut(staying: number[], highestOutput: number): void {
    const sameOutput = highestOutput === Math.max(...(this.set?.outputs ?? this.layers.keys()));
    for (const id of this.layers.keys()) {
      if (sameOutput && staying.includes(id)) continue;
      this.endSequence(id);
      this.layers.delete(id);
    }
  }

  private forgetLayerSet(): void {
    if (this.declared) this.declared.layerSet = undefined;
  }
}
