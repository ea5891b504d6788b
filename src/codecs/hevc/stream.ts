// Reads the base layer of an HEVC stream one NAL unit at a time. It keeps the parameter sets, finds where pictures
// begin and end (7.4.2.4), and passes each slice segment to its picture.
import { invalid } from '../../base/errors.js';
import { unescapeInPlace } from '../../bitstream/annex-b.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { describeNal, NAL_HEADER_BYTES, type NalInfo, startsPicture } from '../../bitstream/nal.js';
import { Ctu } from '../../work/layouts/filter.js';
import type { CodecStream, Probe } from '../common/codec.js';
import { findPictureHash } from '../common/picture-hash.js';
import type { PictureSink } from '../common/sink.js';
import { CodedPicture, type CodedSegment, parseJobOf, withSegment } from './coded-picture.js';
import { parseSliceData } from './entropy/slice-data.js';
import type { Layout } from './headers/layout.js';
import { ParameterSets } from './headers/parameter-sets.js';
import { parseSegmentHeader, parseSegmentStart, type SegmentStart } from './headers/slice-header.js';
import { Sequence } from './references/sequence.js';

export class HevcStream<Handle> implements CodecStream {
  private readonly sets = new ParameterSets();
  private readonly sequence: Sequence<Handle>;
  private picture: CodedPicture<Handle> | undefined;

  constructor(private readonly sink: PictureSink<Handle>) {
    this.sequence = new Sequence(sink);
  }

  push(bytes: Uint8Array): void {
    const nal = describeNal('hevc', bytes) ?? invalid('the NAL unit header is damaged');
    const { role } = nal;
    // Further layers hold another view, alpha or an enhancement, and the base layer needs none of them.
    if (nal.layerId > 0) return;
    const rbsp = (): Uint8Array => unescapeInPlace(bytes.subarray(NAL_HEADER_BYTES), []);
    if (role === 'slice') this.pushSlice(nal, bytes);
    else if (role === 'sps') this.sets.addSps(rbsp());
    else if (role === 'pps') this.sets.addPps(rbsp());
    else if (role === 'delimiter') this.endPicture();
    else if (role === 'end-of-sequence' || role === 'end-of-bitstream') this.flush();
    else if (role === 'suffix-sei' && this.picture) {
      this.picture.hash ??= findPictureHash('hevc', rbsp(), this.picture.layout.sps.chromaFormat);
    }
  }

  /** A header does not say where its slice segment ends, so this parses the data to see which CTU is the last. */
  probe(bytes: Uint8Array): Probe {
    try {
      const { layout, segment } = this.readSegment(describeNal('hevc', bytes) as NalInfo, bytes.slice());
      const { value: runs } = parseSliceData(
        parseJobOf(layout, withSegment(layout, this.picture?.open, segment)),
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
    try {
      this.endPicture();
    } finally {
      this.sequence.end();
    }
  }

  private readSegment(nal: NalInfo, bytes: Uint8Array): { start: SegmentStart; layout: Layout; segment: CodedSegment } {
    const allEscapes: number[] = [];
    const rbsp = unescapeInPlace(bytes.subarray(NAL_HEADER_BYTES), allEscapes);
    const r = new BitReader(rbsp);
    const start = parseSegmentStart(r, nal.type);
    const layout =
      !start.first && this.picture?.ppsId === start.ppsId ? this.picture.layout : this.sets.layout(start.ppsId);
    const header = parseSegmentHeader(r, nal.type, start.first, layout);
    const size = r.position >> 3;
    const escapes = allEscapes.filter((at) => at >= size).map((at) => at - size);
    return { start, layout, segment: { header, data: rbsp.subarray(size), escapes } };
  }

  private pushSlice(nal: NalInfo, bytes: Uint8Array): void {
    const { sequence } = this;
    if (startsPicture(nal, bytes) || sequence.skips(nal)) this.endPicture();
    if (sequence.skips(nal)) return;
    const { start, layout, segment } = this.readSegment(nal, bytes);
    if (this.picture?.layout !== layout || !this.picture.accepts(nal, segment.header)) {
      const { picture: fields } = segment.header.own ?? invalid('a dependent slice segment has no slice to continue');
      this.endPicture();
      const place = sequence.startPicture(nal, layout, fields, start.discardsEarlier);
      this.picture = new CodedPicture(this.sink, sequence, layout, start.ppsId, nal, fields, place);
    }
    this.picture.addSegment(segment);
  }
}
