// Gathers one VVC picture as its slices arrive. It resolves each slice's references and APSs, makes its parse job, and
// at the end plans the job that builds the work lists.
import { DecodeError, inRange, invalid } from '../../base/errors.js';
import { type NalInfo, VvcNalType } from '../../bitstream/nal.js';
import type { PictureHash } from '../../bitstream/sei.js';
import { Slot } from '../../work/layouts/inter.js';
import type { DpbLimits } from '../common/picture-buffer.js';
import { ReferenceLists } from '../common/reference-lists.js';
import { areEqual, DistinctHeaders } from '../common/sharing.js';
import type { PictureSink, PictureStart, PlannedJob } from '../common/sink.js';
import { parallelMode, type Substream } from '../common/substreams.js';
import { sharedRowBytes } from './entropy/row-memory.js';
import type { AlfAps, Aps, LmcsAps, ScalingAps } from './headers/aps.js';
import type { ParameterSets } from './headers/parameter-sets.js';
import type { PictureHeader } from './headers/picture-header.js';
import type { RefPicListEntry } from './headers/ref-pic-lists.js';
import type { CodedSliceHeader, SliceHeader, SlicePlace } from './headers/slice-header.js';
import { MAX_SLICES } from './headers/subpictures.js';
import { listSubstreams } from './headers/substreams.js';
import type { BuildJob, ParseJob, ReferenceInfo, Slice, SliceLists } from './jobs.js';
import type { Layer } from './references/layer.js';
import type { LayerPlace } from './references/layers.js';
import { describeLists, describeReference } from './references/lists.js';
import { findEntry, orderOfEntry, type Stored } from './references/marking.js';
import { toolsOf } from './tools.js';

/** The job that parses a whole slice. It checks that each ALF APS has the kind of filter that the slice wants of it. */
export function parseJobOf(
  picture: PictureHeader,
  slice: Slice,
  data: Uint8Array,
  substreams: Substream[],
  findAlf: (id: number) => AlfAps,
): ParseJob {
  const filters = (id: number, kind: string, count: (aps: AlfAps) => number): number =>
    id < 0 ? 0 : count(findAlf(id)) || invalid(`ALF APS ${id} has no ${kind} filter`);
  const { luma = [], chroma = [-1, -1], cross = [-1, -1] } = slice.header.alf ?? {};
  for (const id of luma) filters(id, 'luma', (aps) => +aps.luma);
  return {
    codec: 'vvc',
    ...slice,
    picture,
    data,
    substreams,
    sharedRows: undefined,
    sharedRowBytes: sharedRowBytes(picture.layout),
    chromaFilters: filters(Math.max(...chroma), 'chroma', (aps) => aps.chromaFilters),
    crossFilters: cross.map((id, c) => filters(id, 'cross-component', (aps) => aps.crossFilters[c])),
  };
}

/** A picture whose slices are arriving. Each goes to the sink at once, and the picture records which CTUs it has. */
export class CodedPicture<Handle> {
  hash: PictureHash | undefined;
  private readonly layer: Layer<Handle>;
  private readonly dpb: DpbLimits;
  private readonly handle: Handle;
  private readonly slices: Slice[] = [];
  private readonly headers = new DistinctHeaders<SliceHeader>();
  private readonly lists = new ReferenceLists();
  /** For each CTU, 1 once a slice has it. */
  private readonly covered: Uint8Array;
  /** The distinct references, by slot. `references` describes the same pictures. */
  private readonly stored: Stored<Handle>[] = [];
  private readonly references: ReferenceInfo[] = [];
  private collocated: Handle | undefined;
  private readonly alf = new Map<number, AlfAps>();
  private readonly lmcs: LmcsAps | undefined;
  private readonly scaling: ScalingAps | undefined;
  /** It may depend on pictures from before the start of the sequence, so it is neither output nor checked. */
  private inexact: boolean;

  constructor(
    private readonly sink: PictureSink<Handle>,
    private readonly sets: ParameterSets,
    private readonly place: LayerPlace<Handle>,
    readonly header: PictureHeader,
    private readonly order: number,
    readonly nal: NalInfo,
  ) {
    const { layer } = place;
    this.layer = layer;
    this.dpb = place.buffer?.dpb ?? header.layout.sps.dpb;
    this.lmcs = header.lmcsId < 0 ? undefined : this.adaptation('lmcs', header.lmcsId);
    this.scaling = header.scalingId < 0 ? undefined : this.adaptation('scaling', header.scalingId);
    this.inexact = layer.refresh !== undefined && order < layer.refresh.recovery;
    this.handle = sink.begin(this.describe(order));
    this.covered = new Uint8Array(header.layout.widthInCtus * header.layout.heightInCtus);
  }

  get complete(): boolean {
    return !this.covered.includes(0);
  }

  addSlice(type: VvcNalType, coded: CodedSliceHeader, data: Uint8Array, escapes: number[]): void {
    inRange(this.slices.length + 1, 1, MAX_SLICES, 'the number of slices');
    // In a picture of mixed types, a random access subpicture has the references that its leading subpictures need.
    if (this.header.layout.pps.mixedNalTypes && type >= VvcNalType.IdrWithRadl) this.layer.raslUnusable = false;
    if (type === VvcNalType.Rasl && this.layer.raslUnusable) this.inexact = true;
    const header = this.headers.share(coded.header);
    const slice = { header, place: coded.place, lists: this.listsOf(header) };
    if (header.collocated) this.setCollocated(slice.lists.slots[header.collocated.list][header.collocated.index]);
    const substreams = listSubstreams(this.header.layout, coded, escapes, data.length);
    const job = parseJobOf(this.header, slice, data, substreams, (id) => {
      const aps = this.alf.get(id) ?? this.adaptation('alf', id);
      this.alf.set(id, aps);
      return aps;
    });
    this.cover(slice.place);
    this.slices.push(slice);
    this.sink.addSlice(this.handle, job);
  }

  /** Hands the picture over for reconstruction, and stores it in its layer's buffer. */
  finish(): Stored<Handle> {
    const { header, handle, order, slices, references, lmcs, scaling } = this;
    const keepMotion =
      (header.layout.sps.temporalMvp || this.place.buffer !== undefined) &&
      !header.nonReference &&
      references.length > 0;
    const neededForOutput = header.output && this.place.output && !this.inexact;
    const job: PlannedJob<BuildJob> = {
      codec: 'vvc',
      picture: header,
      slices,
      references,
      keepMotion,
      lmcs,
      scaling,
    };
    this.sink.end(handle, {
      mode: parallelMode(header.layout.tiles.length, header.layout.sps.wavefronts),
      output: neededForOutput,
      job,
      alfBanks: [...this.alf.values()],
      slices: slices.length,
      listsBuilt: this.lists.built,
      references: this.stored.map((picture) => picture.handle),
      collocated: this.collocated,
      hash: this.inexact ? undefined : this.hash,
    });
    const stored: Stored<Handle> = {
      handle,
      order,
      layout: header.layout,
      marking: 'short-term',
      neededForOutput,
      latency: 0,
    };
    this.layer.buffer.add(stored, this.dpb);
    return stored;
  }

  /** A slice shares its lists with the one before it, where they are the same. */
  private listsOf(header: SliceHeader): SliceLists {
    const before = this.slices.at(-1);
    if (before?.header.refPicLists === header.refPicLists && before.header.activeRefs === header.activeRefs)
      return before.lists;
    // The picture header's lists can differ between slices only in how many entries are active.
    const { refPicListsInPh } = this.header.layout.pps;
    const slots = header.refPicLists.map((entries, list) => {
      const active = entries.slice(0, header.activeRefs[list]);
      const key = !active.length
        ? ''
        : refPicListsInPh
          ? `${active.length}`
          : active.map((entry) => this.nameOf(entry)).join();
      return this.lists.get(list, key, () => active.map((entry) => this.slotOf(entry)));
    });
    return before && areEqual(before.lists.slots, slots) ? before.lists : describeLists(slots, this.references);
  }

  private describe(order: number): PictureStart {
    const { sps, pps, crop } = this.header.layout;
    const { bitDepth, chromaFormat, usability } = sps;
    // Layers that predict from each other share their storage.
    const maxWidth = Math.max(sps.maxWidth, this.place.buffer?.width ?? 0);
    const maxHeight = Math.max(sps.maxHeight, this.place.buffer?.height ?? 0);
    const { width, height } = pps;
    const format = {
      width,
      height,
      maxWidth,
      maxHeight,
      bitDepth,
      chromaBitDepth: bitDepth,
      chromaFormat,
      capacity: this.dpb.size,
    };
    const { picture: kind = 'trailing', layerId, temporalId } = this.nal;
    const recovery = kind === 'gdr' ? order + this.header.recoveryPocCount : undefined;
    const tools = toolsOf(sps, this.dpb.size);
    return { format, tools, order, crop, usability, kind, recovery, layerId, temporalId };
  }

  private cover({ segments }: SlicePlace): void {
    const { widthInCtus } = this.header.layout;
    for (const { left, top, right, bottom } of segments) {
      for (let row = top * widthInCtus; row < bottom * widthInCtus; row += widthInCtus) {
        for (let ctu = row + left; ctu < row + right; ctu++) {
          if (this.covered[ctu]) invalid('two slices of a picture overlap');
          this.covered[ctu] = 1;
        }
      }
    }
  }

  /** An APS of a higher temporal layer would be lost if that layer were dropped, so its use gives a warning. */
  private adaptation<Kind extends Aps['kind']>(kind: Kind, id: number): Extract<Aps, { kind: Kind }> {
    const aps = this.sets.adaptation(kind, id);
    const { temporalId } = this.nal;
    if (aps.temporalId > temporalId) {
      this.sink.warn(
        `a picture of temporal layer ${temporalId} uses ${kind} APS ${id} of layer ${aps.temporalId}`,
        'aps-layer',
      );
    }
    return aps;
  }

  /** Two entries that name the same picture in the same way have the same name. */
  private nameOf(entry: RefPicListEntry): string {
    if (entry.kind === 'inter-layer') return `layer ${entry.index}`;
    return `${entry.kind} ${orderOfEntry(entry, this.order, this.header.layout.sps.pocLsbBits)}`;
  }

  /** The index of the entry's picture among this picture's distinct references. A new one takes the next. */
  private slotOf(entry: RefPicListEntry): number {
    const { layout } = this.header;
    const interLayer = entry.kind === 'inter-layer';
    const below = interLayer ? this.place.below[entry.index] : undefined;
    const picture =
      below ?? findEntry(this.layer.buffer, entry, this.order, layout.sps.pocLsbBits) ?? this.generate(entry);
    if (!this.stored.includes(picture)) {
      inRange(this.stored.length + 1, 1, Slot.Count, "the number of a picture's references");
      this.references.push(describeReference(picture, layout, this.order, interLayer));
      this.stored.push(picture);
    }
    return this.stored.indexOf(picture);
  }

  /**
   * 8.3.4: makes a stand-in for a missing reference. It counts as lost unless it is from before the start of the
   * sequence.
   */
  private generate(entry: RefPicListEntry): Stored<Handle> {
    if (entry.kind === 'inter-layer')
      throw new DecodeError('missing-reference', 'the picture of its reference layer is missing');
    const { layout } = this.header;
    const order = orderOfEntry(entry, this.order, layout.sps.pocLsbBits);
    const { refresh } = this.layer;
    const lost = !this.inexact && !(refresh && order < refresh.start);
    const handle = this.sink.generate(this.describe(order), lost);
    const picture = { handle, order, layout, marking: entry.kind, neededForOutput: false, latency: 0 };
    this.layer.buffer.add(picture, this.dpb);
    return picture;
  }

  private setCollocated(slot: number): void {
    const { handle, layout } = this.stored[slot];
    if (this.collocated !== undefined && this.collocated !== handle)
      invalid('slices differ in their collocated picture');
    const { width, height } = this.header.layout.pps;
    if (layout.pps.width !== width || layout.pps.height !== height) invalid('the collocated picture has another size');
    this.collocated = handle;
  }
}
