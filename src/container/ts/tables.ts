// Follows the program association table and the program map tables of a transport stream (ISO/IEC 13818-1, 2.4.4).

import { uint16At } from '../pes/header.js';
import {
  BLU_RAY_TYPES,
  CONTENT,
  type Content,
  otherAudio,
  otherVideo,
  STREAM_TYPES,
  StreamType,
} from '../pes/stream-types.js';
import { pidAt, type TransportPacket } from './packets.js';
import { lengthAt, Section, Sections, sameBytes } from './sections.js';

export interface MapEntry {
  pid: number;
  /** stream_type */
  type: number;
  /** What the map says that the stream holds. It is undefined where only the stream itself can tell. */
  content: Content | undefined;
  language: string | undefined;
  dolbyVision?: Uint8Array;
}

export interface ProgrammeMap {
  pcrPid: number;
  /** It leaves out what is surely neither video nor audio. */
  entries: MapEntry[];
}

export const PAT_PID = 0;
/** No more programmes than these are followed. It is what one section of the table can list. */
const MAX_PROGRAMMES = 253;

const enum TableId {
  ProgramAssociation = 0,
  ProgramMap = 2,
}

/** An entry of the program association table: program_number and program_map_PID. */
const enum PatEntry {
  ProgramMapPid = 2,
  Bytes = 4,
}

/** The body of the program map table starts with PCR_PID, program_info_length and the programme's descriptors. */
const enum Pmt {
  PcrPid = Section.Body,
  ProgramInfoLength = Section.Body + 2,
  Descriptors = Section.Body + 4,
}

/** An entry of the program map table: stream_type, elementary_PID, ES_info_length and the stream's descriptors. */
const enum PmtEntry {
  ElementaryPid = 1,
  EsInfoLength = 3,
  Descriptors = 5,
}

/** descriptor_tag. From 0x40 up they are DVB's (ETSI EN 300 468, table 12). */
const enum Tag {
  Registration = 0x05,
  Language = 0x0a,
  VbiData = 0x45,
  VbiTeletext = 0x46,
  Teletext = 0x56,
  Subtitling = 0x59,
  Ac3 = 0x6a,
  Eac3 = 0x7a,
  Dts = 0x7b,
  Extension = 0x7f,
  /** Dolby's own. */
  DolbyVision = 0xb0,
}

/** descriptor_tag_extension */
const enum ExtensionTag {
  Ac4 = 0x15,
  Opus = 0x80,
}

/** By the format_identifier of a registration descriptor. */
const REGISTERED = new Map<string, Content>([
  ['HEVC', CONTENT.hevc],
  ['VVC ', CONTENT.vvc],
  ['VC-1', CONTENT.vc1],
  ['AV01', otherVideo('AV1')],
  ['AC-3', CONTENT.ac3],
  ['EAC3', CONTENT.ac3],
  ['DTS1', CONTENT.dts],
  ['DTS2', CONTENT.dts],
  ['DTS3', CONTENT.dts],
  ['Opus', CONTENT.opus],
  ['BSSD', otherAudio('SMPTE 302M')],
]);
const BLU_RAY = 'HDMV';
const REGISTERED_DATA = ['KLVA', 'ID3 ', 'CUEI'];
const DATA_TAGS = [Tag.VbiData, Tag.VbiTeletext, Tag.Teletext, Tag.Subtitling];

type Descriptors = { tag: number; body: Uint8Array }[];

function descriptorsOf(data: Uint8Array): Descriptors {
  const descriptors: Descriptors = [];
  for (let at = 0; at + 2 <= data.length; at += 2 + data[at + 1])
    descriptors.push({ tag: data[at], body: data.subarray(at + 2, at + 2 + data[at + 1]) });
  return descriptors;
}

function textOf(descriptors: Descriptors, wanted: Tag, length: number): string {
  return String.fromCharCode(...(descriptors.find(({ tag }) => tag === wanted)?.body.subarray(0, length) ?? []));
}

const registrationOf = (descriptors: Descriptors): string => textOf(descriptors, Tag.Registration, 4);

/** What the descriptors of a private stream say that it holds. */
function privateContentOf(descriptors: Descriptors): Content | undefined {
  const has = (wanted: Tag): boolean => descriptors.some(({ tag }) => tag === wanted);
  const extension = (wanted: ExtensionTag): Uint8Array | undefined =>
    descriptors.find(({ tag, body }) => tag === Tag.Extension && body[0] === wanted)?.body;
  const registered = REGISTERED.get(registrationOf(descriptors));
  if (registered === CONTENT.opus) return { ...registered, opusChannels: extension(ExtensionTag.Opus)?.[1] } as Content;
  if (has(Tag.Ac3) || has(Tag.Eac3)) return CONTENT.ac3;
  if (has(Tag.Dts)) return CONTENT.dts;
  return extension(ExtensionTag.Ac4) ? otherAudio('AC-4') : registered;
}

/** 2.4.4.8 */
function readMap(section: Uint8Array): ProgrammeMap {
  const entries: MapEntry[] = [];
  let at = Pmt.Descriptors + lengthAt(section, Pmt.ProgramInfoLength);
  const isBluRay = registrationOf(descriptorsOf(section.subarray(Pmt.Descriptors, at))) === BLU_RAY;
  while (at + PmtEntry.Descriptors <= section.length) {
    const [type, pid] = [section[at], pidAt(section, at + PmtEntry.ElementaryPid)];
    const start = at + PmtEntry.Descriptors;
    at = start + lengthAt(section, at + PmtEntry.EsInfoLength);
    const descriptors = descriptorsOf(section.subarray(start, at));
    const isPrivate = type === StreamType.PrivateData || type >= StreamType.FirstPrivate;
    const content =
      (isPrivate ? privateContentOf(descriptors) : undefined) ??
      (isBluRay ? BLU_RAY_TYPES[type] : undefined) ??
      STREAM_TYPES[type];
    const isData =
      REGISTERED_DATA.includes(registrationOf(descriptors)) || descriptors.some(({ tag }) => DATA_TAGS.includes(tag));
    const language = textOf(descriptors, Tag.Language, 3);
    const dolbyVision = descriptors.find(({ tag }) => tag === Tag.DolbyVision)?.body;
    if ((content || (isPrivate && !isData)) && !entries.some((entry) => entry.pid === pid))
      entries.push({
        pid,
        type,
        content,
        dolbyVision,
        language: /^(?!und)[a-z]{3}$/i.test(language) ? language : undefined,
      });
  }
  return { pcrPid: pidAt(section, Pmt.PcrPid), entries };
}

export class Tables {
  /** The PID of each programme's map, by program_number, in the order of the association table. */
  programmes = new Map<number, number>();
  /** Each programme's map. It is the same object until its section changes. */
  readonly maps = new Map<number, ProgrammeMap>();
  /** Every section of the association table has come. */
  listed = false;
  private readonly association = new Map<number, Uint8Array>();
  private readonly mapSections = new Map<number, Uint8Array>();
  private sections = new Map<number, Sections>();

  /** A reading that starts in the middle of a file gives the `programmes` that the start had. */
  constructor(
    private readonly lenient: boolean,
    programmes = new Map<number, number>(),
  ) {
    this.list(programmes);
  }

  carries(pid: number): boolean {
    return this.sections.has(pid);
  }

  /** Gives the number of each programme whose map the packet completes. */
  *push(packet: TransportPacket): Generator<number> {
    for (const section of this.sections.get(packet.pid)?.push(packet) ?? []) {
      const table = section[Section.TableId];
      const number = uint16At(section, Section.Extension);
      if (packet.pid === PAT_PID && table === TableId.ProgramAssociation) this.associate(section);
      else if (table === TableId.ProgramMap) {
        // Some muxers give the only programme another number in its map.
        const [only] = this.programmes.size === 1 ? this.programmes.keys() : [];
        const owner = this.programmes.has(number) ? number : this.soleOwner(only, number);
        if (owner === undefined) continue;
        const before = this.mapSections.get(owner);
        if (!before || !sameBytes(before, section)) this.maps.set(owner, readMap(section));
        this.mapSections.set(owner, section);
        yield owner;
      }
    }
  }

  /** The only programme takes a map of another number, unless it has had one of its own. */
  private soleOwner(only: number | undefined, number: number): number | undefined {
    const before = only === undefined ? undefined : this.mapSections.get(only);
    return !before || uint16At(before, Section.Extension) === number ? only : undefined;
  }

  /** 2.4.4.3 */
  private associate(section: Uint8Array): void {
    const { association } = this;
    const before = association.get(section[Section.SectionNumber]);
    if (before && sameBytes(before, section)) return;
    if (before) association.clear();
    association.set(section[Section.SectionNumber], section);
    const programmes = new Map<number, number>();
    for (const [, part] of [...association].sort(([a], [b]) => a - b)) {
      for (let at = Section.Body; at + PatEntry.Bytes <= part.length; at += PatEntry.Bytes) {
        // An entry whose program_number is 0 gives the network_PID instead.
        const number = uint16At(part, at);
        if (number && programmes.size < MAX_PROGRAMMES)
          programmes.set(number, pidAt(part, at + PatEntry.ProgramMapPid));
      }
    }
    this.listed = association.size > section[Section.LastSectionNumber];
    this.list(this.listed ? programmes : new Map([...programmes, ...this.programmes].slice(0, MAX_PROGRAMMES)));
  }

  private list(programmes: Map<number, number>): void {
    this.programmes = programmes;
    const pids = [PAT_PID, ...programmes.values()];
    this.sections = new Map(pids.map((pid) => [pid, this.sections.get(pid) ?? new Sections(this.lenient)]));
    for (const known of [this.maps, this.mapSections])
      for (const number of known.keys()) if (!programmes.has(number)) known.delete(number);
  }
}
