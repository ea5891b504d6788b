// Reads an HEVC stream one NAL unit at a time. It keeps the parameter sets, finds where pictures begin and end
// (7.4.2.4), and passes each slice segment to its picture.
import { invalid } from '../../base/errors.js';
import { unescapeInPlace } from '../../bitstream/annex-b.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { describeNal, NAL_HEADER_BYTES, type NalInfo, startsPicture } from '../../bitstream/nal.js';
import { SeiType } from '../../bitstream/sei.js';
import { Ctu } from '../../work/layouts/filter.js';
import type { CodecStream, Probe, StreamOptions } from '../common/codec.js';
import { findPictureHash } from '../common/picture-hash.js';
import type { PictureSink } from '../common/sink.js';
import { CodedPicture, type CodedSegment, parseJobOf, withSegment } from './coded-picture.js';
import { parseSliceData } from './entropy/slice-data.js';
import { LayerParameterSets } from './headers/layer-parameter-sets.js';
import type { Layout } from './headers/layout.js';
import { ParameterSets } from './headers/parameter-sets.js';
import { parseSegmentHeader, parseSegmentStart, type SegmentStart } from './headers/slice-header.js';
import { Layers } from './references/layers.js';

export class HevcStream<Handle> implements CodecStream {
  private readonly sets = new ParameterSets();
  /** It stays empty unless the caller asks for more than the base layer. */
  private readonly layerSets = new LayerParameterSets();
  private readonly layers: Layers<Handle>;
  private picture: CodedPicture<Handle> | undefined;

  constructor(
    private readonly sink: PictureSink<Handle>,
    private readonly options: StreamOptions,
  ) {
    this.layers = new Layers(sink, options);
  }

  push(bytes: Uint8Array): void {
    const nal = describeNal('hevc', bytes) ?? invalid('the NAL unit header is damaged');
    const { role, layerId } = nal;
    const { layers, picture } = this;
    const rbsp = (): Uint8Array => unescapeInPlace(bytes.subarray(NAL_HEADER_BYTES), []);
    if (role === 'sps' || role === 'pps') {
      if (layerId === 0 || layers.wanted) this.addParameterSet(role, rbsp(), layerId);
    } else if (role === 'prefix-sei') {
      // A remuxer may put the message about the eyes before the first VPS.
      if (layers.layered || bytes[NAL_HEADER_BYTES] === SeiType.ReferenceDisplays) layers.addPrefixSei(rbsp());
    } else if (!this.decodes(layerId)) return;
    else if (role === 'slice') this.pushSlice(nal, bytes);
    else if (role === 'vps') layers.addVps(rbsp());
    else if (role === 'delimiter') this.endPicture();
    else if (role === 'end-of-sequence') this.endPictureAnd(() => layers.endSequence(layerId));
    else if (role === 'end-of-bitstream') this.flush();
    else if (role === 'suffix-sei' && picture?.nal.layerId === layerId) {
      picture.hash ??= findPictureHash('hevc', rbsp(), picture.layout.sps.chromaFormat);
    }
  }

  /** A header does not say where its slice segment ends, so this parses the data to see which CTU is the last. */
  probe(bytes: Uint8Array): Probe {
    try {
      const nal = describeNal('hevc', bytes) as NalInfo;
      if (!this.decodes(nal.layerId)) return 'partial';
      const { layout, segment } = this.readSegment(nal, bytes.slice());
      const { value: runs } = parseSliceData(
        parseJobOf({ layout }, withSegment(layout, this.picture?.open, segment)),
      ).next();
      const last = Array.isArray(runs) ? runs[0].part.ctus.at(-Ctu.Words) : undefined;
      return last === layout.widthInCtus * layout.heightInCtus - 1 ? 'picture' : 'slice';
    } catch {
      return 'partial';
    }
  }

  endPicture(): void {
    const { picture } = this;
    this.picture = undefined;
    picture?.finish();
  }

  flush(): void {
    this.endPictureAnd(() => this.layers.end());
  }

  private endPictureAnd(then: () => void): void {
    try {
      this.endPicture();
    } finally {
      then();
    }
  }

  private decodes(layerId: number): boolean {
    return layerId === 0 || this.layers.view(layerId) !== undefined;
  }

  private addParameterSet(role: 'sps' | 'pps', rbsp: Uint8Array, layerId: number): void {
    const add = role === 'sps' ? 'addSps' : 'addPps';
    if (layerId === 0) this.sets[add](rbsp);
    if (this.layers.wanted) this.layerSets[add](rbsp, layerId);
  }

  private readSegment(nal: NalInfo, bytes: Uint8Array): { start: SegmentStart; layout: Layout; segment: CodedSegment } {
    const allEscapes: number[] = [];
    const rbsp = unescapeInPlace(bytes.subarray(NAL_HEADER_BYTES), allEscapes);
    const r = new BitReader(rbsp);
    const start = parseSegmentStart(r, nal.type);
    const { picture } = this;
    const view = this.layers.view(nal.layerId);
    const continues = !start.first && picture?.ppsId === start.ppsId && picture.nal.layerId === nal.layerId;
    const layout = continues
      ? picture.layout
      : view
        ? this.layerSets.layout(start.ppsId, view)
        : this.sets.layout(start.ppsId);
    const header = parseSegmentHeader(r, nal, start.first, layout, view?.description);
    const size = r.position >> 3;
    const escapes = allEscapes.filter((at) => at >= size).map((at) => at - size);
    return { start, layout, segment: { header, data: rbsp.subarray(size), escapes } };
  }

  private pushSlice(nal: NalInfo, bytes: Uint8Array): void {
    const { layers } = this;
    const first = startsPicture(nal, bytes);
    if (first || this.picture?.nal.layerId !== nal.layerId) this.endPicture();
    if (layers.skips(nal, first) || this.lacksItsSets(nal, bytes)) {
      this.endPicture();
      return;
    }
    const { start, layout, segment } = this.readSegment(nal, bytes);
    if (this.picture?.layout !== layout || !this.picture.accepts(nal, segment.header)) {
      const { picture: fields } = segment.header.own ?? invalid('a dependent slice segment has no slice to continue');
      this.endPicture();
      const place = layers.startPicture(nal, layout, fields, start.discardsEarlier);
      this.picture = new CodedPicture(this.sink, layout, start.ppsId, nal, fields, place);
    }
    this.picture.addSegment(segment);
  }

  /**
   * A remuxer that drops `lhvC` leaves the slices of a view without their parameter sets. A caller that only asks for
   * whatever views there are then gets the others.
   */
  private lacksItsSets({ type, layerId }: NalInfo, bytes: Uint8Array): boolean {
    if (this.options.outputLayerSet || this.layers.view(layerId)?.layout || layerId === 0) return false;
    const { ppsId } = parseSegmentStart(new BitReader(bytes.subarray(NAL_HEADER_BYTES)), type);
    if (this.layerSets.hasPps(ppsId)) return false;
    this.layers.warnOfLostView(layerId, 'its parameter sets are missing');
    return true;
  }
}
