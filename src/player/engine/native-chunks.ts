// Makes packets into the chunks that one WebCodecs decoder takes. It leaves out what cannot be decoded from the place
// where that decoder starts, and reads the SEI, since WebCodecs reports nothing of it.
import { unescapeInPlace, withStartCodes } from '../../bitstream/annex-b.js';
import {
  type Coded,
  type CodedConfig,
  describeUnit,
  hasUnits,
  isOwnCodec,
  kindOf,
  unitsOf,
} from '../../bitstream/any-codec.js';
import { isRandomAccess, NAL_HEADER_BYTES } from '../../bitstream/nal.js';
import { splitSeiMessages } from '../../bitstream/sei.js';
import { type PictureMetadata, SeiState } from '../../metadata/sei-state.js';
import { parameterSetsOf } from './packets.js';

/** Of the parameter sets so far, the latest so many are kept. */
const MAX_PARAMETER_SETS = 96;

export interface Chunk {
  key: boolean;
  /** No picture that follows it needs one that came before, so a decoder may be configured anew here. */
  closed: boolean;
  /** With `fresh`, it starts with all the parameter sets so far. */
  data(fresh: boolean): Uint8Array;
}

export class Chunker {
  /** From the configuration and the packets, the latest last. */
  parameterSets: Uint8Array[] = [];
  said: PictureMetadata = {};
  private config: CodedConfig | undefined;
  /** Some parameter sets came in no packet that the decoder has had. */
  private owed = false;
  private readonly sei = new SeiState();
  private entryPoints = 0;
  private startTime = -Infinity;

  /** The next chunk is for a new decoder. */
  restart(): void {
    this.entryPoints = 0;
  }

  chunkOf(packet: Coded): Chunk | undefined {
    const { config, timestamp = Infinity } = packet;
    const { codec } = config;
    const units = unitsOf(packet).filter(({ layerId, role }) => layerId === 0 && role !== 'delimiter');
    const kind = kindOf(packet, units);
    const key = isRandomAccess(kind);
    if (key && !this.entryPoints++) this.startTime = packet.timestamp ?? -Infinity;
    // H.264 does not mark the leading pictures of an open GOP, but they are those that are shown before its start.
    const isLeading = kind === 'rasl' || (codec === 'avc' && timestamp < this.startTime);
    if (kind === 'trailing' && !isLeading) this.startTime = -Infinity;
    const skipped = !kind || this.entryPoints < (isLeading ? 2 : 1);

    // A configuration of MV-HEVC has the parameter sets of the second layer too.
    const given = (config === this.config ? [] : config.parameterSets).filter(
      (bytes) => !hasUnits(codec) || !describeUnit(codec, bytes)?.layerId,
    );
    const own = parameterSetsOf(packet, units);
    this.config = config;
    this.remember([...given, ...own]);
    this.owed ||= given.length > 0 || (skipped && own.length > 0);
    if (skipped) return undefined;

    if (isOwnCodec(codec)) {
      const messages = units
        .filter(({ role }) => role === 'prefix-sei')
        .flatMap(({ bytes }) => splitSeiMessages(unescapeInPlace(bytes.slice(NAL_HEADER_BYTES), [])));
      this.said = this.sei.next(codec, messages, kind === 'idr');
    }
    const { owed, parameterSets } = this;
    this.owed = false;
    const data = (fresh: boolean): Uint8Array =>
      hasUnits(codec)
        ? withStartCodes([...(fresh || owed ? parameterSets : []), ...units.map(({ bytes }) => bytes)])
        : packet.data;
    return { key, closed: kind === 'idr' || kind === 'bla', data };
  }

  /** Streams repeat their parameter sets, and only the last copy of each is kept. */
  private remember(sets: Uint8Array[]): void {
    const isRepeated = (old: Uint8Array): boolean =>
      sets.some((set) => set.length === old.length && set.every((byte, i) => byte === old[i]));
    if (sets.length)
      this.parameterSets = [...this.parameterSets.filter((old) => !isRepeated(old)), ...sets].slice(
        -MAX_PARAMETER_SETS,
      );
  }
}
