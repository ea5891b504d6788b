// Chooses the operating point (8.1.1), which is an output layer set and a highest temporal id, and links each picture
// to those of its reference layers.
import { DecodeError, overLimit } from '../../../base/errors.js';
import { isParameterSet, MAX_TEMPORAL_ID, type NalInfo } from '../../../bitstream/nal.js';
import type { StreamOptions } from '../../common/codec.js';
import type { PictureSink } from '../../common/sink.js';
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
    this.choose();
  }

  /** Without `rbsp`, the stream has one layer from now on. */
  setVps(rbsp: Uint8Array | undefined): void {
    this.vps = rbsp && parseVps(rbsp);
    this.choose();
  }

  /** Whether the unit belongs to the operating point. */
  has({ layerId, temporalId, role }: NalInfo): boolean {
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
    const { layerSets = [] } = this.vps ?? {};
    const index = this.options.outputLayerSet ?? this.declared?.layerSet;
    const weight = ({ layers, outputs }: LayerSet): number => 64 * layers.length + outputs.length;
    const set = index === undefined ? layerSets.toSorted((a, b) => weight(b) - weight(a))[0] : layerSets[index];
    if (!set?.outputs.length && this.vps)
      throw new DecodeError(
        'unsupported',
        `there is no output layer set ${index} with an output layer: the last is ${layerSets.length - 1}`,
      );
    // The pictures of a layer that has left must not wait for ever.
    for (const id of this.layers.keys())
      if (this.set && this.set.outputs.at(-1) !== set?.outputs.at(-1)) this.endSequence(id);
    if (set && set.layers.length > this.options.maxLayers)
      overLimit(`the stream has ${set.layers.length} layers`, this.options.maxLayers, 'maxLayers');
    this.set = set;
  }
}
