// Gathers one HEVC picture as its slice segments arrive. It joins them into slices, builds each slice's reference lists
// (8.3.4) and parse job, and at the end plans the job that builds the work lists.
import { inRange, invalid } from '../../base/errors.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { NalInfo } from '../../bitstream/nal.js';
import type { PictureHash } from '../../bitstream/sei.js';
import { ReferenceLists } from '../common/reference-lists.js';
import { DistinctHeaders } from '../common/sharing.js';
import type { PictureSink, PictureStart, PlannedJob } from '../common/sink.js';
import { parallelMode } from '../common/substreams.js';
import { sharedRowBytes } from './entropy/row-memory.js';
import { type Layout, tileCount, tileScanAddress } from './headers/layout.js';
import type { PictureFields, SegmentHeader, SliceHeader } from './headers/slice-header.js';
import { sameSamples } from './headers/sps.js';
import { extendSubstreams, usableEntryPoints } from './headers/substreams.js';
import type { BuildJob, ParseJob, Slice, Substream } from './jobs.js';
import type { Candidate, PicturePlace, Stored } from './references/sequence.js';
import { toolsOf } from './tools.js';

/** As many as `Inter.Slice` can number. The standard's own limit, MaxSliceSegmentsPerPicture, is 600 at level 6.2. */
const MAX_SEGMENTS = 16384;

/** A slice to which dependent segments may still be added. */
export interface OpenSlice {
  header: SliceHeader;
  substreams: Substream[];
  data: Uint8Array[];
}

/** A slice segment as it comes out of its NAL unit. */
export interface CodedSegment {
  header: SegmentHeader;
  data: Uint8Array;
  /** Before which bytes of `data` an emulation prevention byte stood. */
  escapes: number[];
}

/** An independent segment begins a new slice, and a dependent one extends the slice `before` it. */
export function withSegment(
  layout: Layout,
  before: OpenSlice | undefined,
  { header, data, escapes }: CodedSegment,
): OpenSlice {
  const slice = header.own ? { header: header.own.slice, substreams: [], data: [] } : before;
  if (!slice) invalid('a dependent slice segment has no slice to continue');
  const substreams = extendSubstreams(layout, slice.substreams, header, escapes, data.length);
  return { header: slice.header, substreams, data: [...slice.data, data] };
}

export function parseJobOf(picture: ParseJob['picture'], { header, substreams, data }: OpenSlice): ParseJob {
  return {
    codec: 'hevc',
    picture,
    header,
    substreams,
    substreamCount: substreams.length,
    data: data.length > 1 ? concatenate(data) : data[0],
    sharedRows: undefined,
    sharedRowBytes: sharedRowBytes(picture.layout),
  };
}

/** A picture whose slices are arriving. Each goes to the sink as soon as no dependent segment can extend it. */
export class CodedPicture<Handle> {
  hash: PictureHash | undefined;
  open: OpenSlice | undefined;
  private readonly handle: Handle;
  /** All its jobs share this, so that a message holds it once. */
  private readonly picture: ParseJob['picture'];
  private readonly slices: Slice[] = [];
  private readonly headers = new DistinctHeaders<SliceHeader>();
  private readonly lists = new ReferenceLists();
  /** The distinct references, by slot. */
  private readonly stored: Stored<Handle>[] = [];
  private collocated: Handle | undefined;
  private segments = 0;
  /** Where the latest segment began, in tile scan. */
  private latest = -1;

  constructor(
    private readonly sink: PictureSink<Handle>,
    readonly layout: Layout,
    readonly ppsId: number,
    readonly nal: NalInfo,
    private readonly fields: PictureFields,
    private readonly place: PicturePlace<Handle>,
  ) {
    this.picture = { layout };
    this.handle = sink.begin(this.describe(place.order));
  }

  /** Whether a segment can be this picture's next. One that cannot shows that the next picture's first was lost. */
  accepts(nal: NalInfo, { address, own }: SegmentHeader): boolean {
    const sameOrder = !own || own.picture.pocLsb === this.fields.pocLsb;
    const sameKind = nal.type === this.nal.type && nal.layerId === this.nal.layerId;
    return sameKind && sameOrder && tileScanAddress(this.layout, address) > this.latest;
  }

  addSegment(segment: CodedSegment): void {
    const { own, address, entryPoints } = segment.header;
    if (usableEntryPoints(segment.header, segment.escapes, segment.data.length) < entryPoints.length) {
      this.sink.warn('a slice segment has more entry points than substreams', 'entry-points');
    }
    inRange(++this.segments, 1, MAX_SEGMENTS, 'the number of slice segments');
    this.latest = tileScanAddress(this.layout, address);
    try {
      if (own) this.closeSlice();
      this.open = withSegment(this.layout, this.open, segment);
    } catch (error) {
      this.closeSlice();
      throw error;
    }
    if (!this.layout.pps.dependentSlices) this.closeSlice();
  }

  /** Hands the picture over for reconstruction, and stores it in the buffer. */
  finish(): void {
    try {
      this.closeSlice();
    } finally {
      this.end();
    }
  }

  private end(): void {
    const { layout, handle, slices, stored, lists } = this;
    const { order, output, servesLayers } = this.place;
    const references = stored.map((other) => ({
      distance: (order - other.order) | 0,
      longTerm: other.marking === 'long-term',
    }));
    const keepMotion = (layout.sps.temporalMvp || servesLayers) && references.length > 0;
    const job: PlannedJob<BuildJob> = { codec: 'hevc', picture: this.picture, slices, references, keepMotion };
    if (layout.sps.vui.restrictedLists && !lists.agree) {
      this.sink.warn(
        `restricted_ref_pic_lists_flag is set, but a picture's slices have different reference lists`,
        'restricted-lists',
      );
    }
    this.sink.end(handle, {
      mode: parallelMode(tileCount(layout), layout.pps.wavefronts),
      output,
      job,
      slices: slices.length,
      listsBuilt: lists.built,
      references: stored.map((picture) => picture.handle),
      collocated: this.collocated,
      hash: this.hash,
    });
    this.place.store({ handle, order, layout, marking: 'short-term', neededForOutput: output, latency: 0 });
  }

  private closeSlice(): void {
    const { open } = this;
    if (!open) return;
    this.open = undefined;
    const header = this.headers.share(open.header);
    const before = this.slices.at(-1);
    const slots = before?.header.entries === header.entries ? before.slots : this.slotsOf(header);
    if (header.collocated) {
      const { handle } = this.stored[slots[header.collocated.list][header.collocated.index]];
      if ((this.collocated ?? handle) !== handle) invalid('slices differ in their collocated picture');
      this.collocated = handle;
    }
    this.sink.addSlice(this.handle, parseJobOf(this.picture, { ...open, header }));
    this.slices.push({ header, slots });
  }

  private slotsOf(header: SliceHeader): number[][] {
    return header.entries.map((entries, list) =>
      this.lists.get(list, entries.join(), () =>
        entries.map((entry) => this.slotOf(this.place.candidates[list][entry])),
      ),
    );
  }

  private describe(order: number): PictureStart {
    const { sps, crop } = this.layout;
    const { width, height, bitDepth, chromaBitDepth, chromaFormat } = sps;
    const { capacity, view } = this.place;
    const format = {
      width,
      height,
      maxWidth: width,
      maxHeight: height,
      bitDepth,
      chromaBitDepth,
      chromaFormat,
      capacity,
    };
    const { picture: kind = 'trailing', layerId, temporalId } = this.nal;
    const tools = toolsOf(this.layout, capacity);
    return { format, tools, order, crop, usability: sps.vui.usability, kind, layerId, view, temporalId };
  }

  /** The index of the candidate among this picture's distinct references. A new one takes the next. */
  private slotOf(candidate: Candidate<Handle> | undefined): number {
    if (!candidate) invalid('slices differ in their reference picture set');
    candidate.picture ??= this.generate(candidate);
    const { picture } = candidate;
    if (!sameSamples(picture.layout.sps, this.layout.sps))
      invalid(
        candidate.interLayer ? 'the views differ in their format' : 'the SPS changes within a coded video sequence',
      );
    if (picture.order === this.place.order && !candidate.interLayer) invalid('a picture refers to its own order count');
    if (!this.stored.includes(picture)) this.stored.push(picture);
    return this.stored.indexOf(picture);
  }

  /** 8.3.3 allows missing references only to RASL pictures, and those are skipped. So this one is lost. */
  private generate({ order, longTerm, interLayer }: Candidate<Handle>): Stored<Handle> {
    const { layout } = this;
    const handle = this.sink.generate(this.describe(order), true);
    const picture: Stored<Handle> = {
      handle,
      order,
      layout,
      marking: longTerm ? 'long-term' : 'short-term',
      neededForOutput: false,
      latency: 0,
    };
    // One that stands in for another layer's serves only the current picture.
    this.place.buffer.add(interLayer ? { ...picture, marking: 'unused' } : picture, layout.sps.dpb);
    return picture;
  }
}
