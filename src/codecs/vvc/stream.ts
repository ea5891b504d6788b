// Reads a VVC stream one NAL unit at a time. It keeps the parameter sets, finds where pictures begin and end (7.4.2.4),
// and passes each slice to its picture.
import { invalid } from '../../base/errors.js';
import { unescapeInPlace } from '../../bitstream/annex-b.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { describeNal, NAL_HEADER_BYTES, type NalInfo, VvcNalType } from '../../bitstream/nal.js';
import type { CodecStream, Probe, StreamOptions } from '../common/codec.js';
import { findPictureHash } from '../common/picture-hash.js';
import type { PictureSink } from '../common/sink.js';
import { keptPartOf } from '../common/syntax.js';
import { CodedPicture, parseJobOf } from './coded-picture.js';
import { parseSliceData } from './entropy/slice-data.js';
import { ParameterSets } from './headers/parameter-sets.js';
import { type PictureHeader, parsePictureHeader } from './headers/picture-header.js';
import { parseSliceHeader } from './headers/slice-header.js';
import { listSubstreams } from './headers/substreams.js';
import { Layers } from './references/layers.js';
import { listsForParsing } from './references/lists.js';

/** Where sps_video_parameter_set_id lies in the first byte of an SPS. */
const VPS_ID_BITS = 0x0f;

/** A NAL unit's payload, and before which of its bytes an emulation prevention byte stood. */
interface Payload {
  rbsp: Uint8Array;
  escapes: number[];
}

function payloadOf(bytes: Uint8Array): Payload {
  const escapes: number[] = [];
  return { rbsp: unescapeInPlace(bytes.subarray(NAL_HEADER_BYTES), escapes), escapes };
}

/** The slice data: the part of the payload after the reader's position. */
function dataOf({ rbsp, escapes }: Payload, r: BitReader): Payload {
  const start = r.position >> 3;
  return { rbsp: rbsp.subarray(start), escapes: escapes.filter((at) => at >= start).map((at) => at - start) };
}

export class VvcStream<Handle> implements CodecStream {
  private readonly sets = new ParameterSets();
  private readonly layers: Layers<Handle>;
  private header: PictureHeader | undefined;
  private picture: CodedPicture<Handle> | undefined;
  /** Suffix APSs, which take effect after the picture. The key is their first byte, which holds their type and id. */
  private readonly laterSets = new Map<number, [rbsp: Uint8Array, temporalId: number]>();

  constructor(
    private readonly sink: PictureSink<Handle>,
    options: StreamOptions,
  ) {
    this.layers = new Layers(sink, options);
  }

  push(bytes: Uint8Array): void {
    const nal = describeNal('vvc', bytes) ?? invalid('the NAL unit header is damaged');
    const { role, layerId } = nal;
    if (role === 'other' || role === 'filler' || role === 'prefix-sei') return;
    const payload = payloadOf(bytes);
    const { rbsp } = payload;
    // An SPS without a VPS means one layer. Such a stream may follow one of several layers, whose VPS must then go.
    if (role === 'sps' && (rbsp[0] & VPS_ID_BITS) === 0 && !this.layers.isOnly(layerId)) {
      this.endPicture();
      this.layers.keepOnly(layerId);
    }
    if (role === 'sps') this.layers.noteSps();
    const ofAllLayers = role === 'opi' || role === 'vps' || role === 'delimiter' || role === 'end-of-bitstream';
    if (!ofAllLayers && !this.layers.has(nal)) {
      if (role === 'slice' || role === 'picture-header') this.endPicture();
    } else if (role === 'slice') this.pushSlice(nal, payload);
    else if (role === 'suffix-aps') this.laterSets.set(rbsp[0], [keptPartOf(rbsp), nal.temporalId]);
    else if (role !== 'suffix-sei') this.pushControl(nal, rbsp);
    else if (this.picture?.nal.layerId === layerId) {
      this.picture.hash ??= findPictureHash('vvc', rbsp, this.picture.header.layout.sps.chromaFormat);
    }
  }

  probe(bytes: Uint8Array): Probe {
    try {
      const nal = describeNal('vvc', bytes) as NalInfo;
      const payload = payloadOf(bytes.slice());
      const r = new BitReader(payload.rbsp);
      const headerInSlice = r.flag('sh_picture_header_in_slice_header_flag');
      const picture = headerInSlice ? parsePictureHeader(r, this.sets) : (this.header as PictureHeader);
      const coded = parseSliceHeader(r, nal.type, picture, headerInSlice);
      const { header, place } = coded;
      const { rbsp, escapes } = dataOf(payload, r);
      const slice = { header, place, lists: listsForParsing(header) };
      const substreams = listSubstreams(picture.layout, coded, escapes, rbsp.length);
      parseSliceData(parseJobOf(picture, slice, rbsp, substreams, (id) => this.sets.adaptation('alf', id))).next();
      const { right, bottom } = place.segments[place.segments.length - 1];
      return right === picture.layout.widthInCtus && bottom === picture.layout.heightInCtus ? 'picture' : 'slice';
    } catch {
      return 'partial';
    }
  }

  endPicture(): void {
    const { picture } = this;
    this.picture = this.header = undefined;
    if (picture) this.layers.finished(picture.nal.layerId, picture.finish());
    const later = [...this.laterSets.values()];
    this.laterSets.clear();
    for (const [rbsp, temporalId] of later) this.sets.addAps(rbsp, temporalId);
  }

  flush(): void {
    try {
      this.endPicture();
    } finally {
      this.layers.endSequence();
    }
  }

  private pushControl({ type, role, layerId, temporalId }: NalInfo, rbsp: Uint8Array): void {
    // Parameter sets may stand between the slices of a picture, but not after its last.
    const betweenSlices = type >= VvcNalType.Sps && type < VvcNalType.PictureHeader;
    if (!betweenSlices || !this.header || this.picture?.complete) this.endPicture();
    if (role === 'opi') this.layers.addOperatingPoint(rbsp);
    else if (role === 'vps') this.layers.setVps(rbsp);
    else if (role === 'sps') this.sets.addSps(rbsp);
    else if (role === 'pps') this.sets.addPps(rbsp);
    else if (role === 'prefix-aps') this.sets.addAps(rbsp, temporalId);
    else if (role === 'picture-header') this.readPictureHeader(new BitReader(rbsp));
    else if (role === 'end-of-sequence') this.layers.endSequence(layerId);
    else if (role === 'end-of-bitstream') this.layers.endBitstream();
  }

  private readPictureHeader(r: BitReader): void {
    if (this.sets.hasSps) this.header = parsePictureHeader(r, this.sets);
  }

  private pushSlice(nal: NalInfo, payload: Payload): void {
    const r = new BitReader(payload.rbsp);
    const headerInSlice = r.flag('sh_picture_header_in_slice_header_flag');
    if (headerInSlice) {
      this.endPicture();
      this.readPictureHeader(r);
    }
    const { header } = this;
    if (!header || (this.picture && this.picture.nal.layerId !== nal.layerId)) {
      if (this.layers.started) invalid('a slice has no picture header');
      return;
    }

    const place = this.picture ? undefined : this.layers.enter(nal.layerId);
    if (place?.layer.skips(nal, header)) {
      if (headerInSlice) this.header = undefined;
      return;
    }
    const slice = parseSliceHeader(r, nal.type, header, headerInSlice);
    if (place) {
      this.layers.pictureBegins(place.layer.startsSequence(nal, header));
      const order = place.layer.startPicture(
        nal,
        header,
        slice.header,
        place.below.find(Boolean)?.order,
        place.buffer?.dpb,
      );
      this.picture = new CodedPicture(this.sink, this.sets, place, header, order, nal);
    }
    const { rbsp, escapes } = dataOf(payload, r);
    this.picture?.addSlice(nal.type, slice, rbsp, escapes);
  }
}
