// Gives each SEI message to its picture. Prefix messages wait for the next slice, and suffix messages join the picture
// that is open.

import { overLimit } from '../base/errors.js';
import { rbspOf } from '../bitstream/annex-b.js';
import { isRandomAccess, type NalInfo } from '../bitstream/nal.js';
import { type FrameSei, MAX_SEI_MESSAGES, splitSeiMessages } from '../bitstream/sei.js';
import type { Recorder } from './recorder.js';

/** A unit counts as at least this much, so that the limit on bytes also bounds how many there are. */
const MIN_UNIT_BYTES = 256;

function messagesOf({ role }: NalInfo, bytes: Uint8Array): FrameSei[] {
  const messages = splitSeiMessages(rbspOf(bytes), MAX_SEI_MESSAGES + 1);
  return messages.map((message) => ({ ...message, suffix: role === 'suffix-sei' }));
}

export class SeiGatherer {
  /** The messages of a configuration record. They hold for the whole track, so each random access point gets them. */
  private declared: FrameSei[] = [];
  private waiting: FrameSei[] = [];
  /** How much has been read since picture number `since` began. */
  private size = 0;
  private since = 0;

  constructor(
    private readonly recorder: Recorder,
    private readonly maxBytes: number,
  ) {}

  /** Marks the messages that have been read since the last slice as those of a configuration record. */
  declare(): void {
    this.declared = this.waiting.splice(0);
    this.size = 0;
  }

  /** Call this before the codec takes the unit, since the codec removes emulation prevention in place. */
  read(unit: NalInfo, bytes: Uint8Array): void {
    const { open } = this.recorder;
    if (unit.role !== 'prefix-sei' && unit.role !== 'suffix-sei') return;
    this.size += Math.max(bytes.length, MIN_UNIT_BYTES);
    if (this.size > this.maxBytes)
      overLimit(`a picture has ${this.size} bytes of SEI or more`, this.maxBytes, 'maxSeiBytes');
    if (unit.role === 'prefix-sei') this.append(this.waiting, messagesOf(unit, bytes));
    else if (open?.layerId === unit.layerId) this.append(open.sei, messagesOf(unit, bytes));
  }

  /** Gives the waiting messages to the slice's picture. If the slice was left out, they are dropped with it. */
  afterSlice({ layerId, picture }: NalInfo): void {
    const { open, pictures } = this.recorder;
    const messages = this.waiting.splice(0);
    if (!open || pictures !== this.since) this.size = 0;
    this.since = pictures;
    if (open?.layerId !== layerId) return;
    if (isRandomAccess(picture) && !open.sei.length) this.append(open.sei, this.declared);
    this.append(open.sei, messages);
  }

  private append(list: FrameSei[], messages: FrameSei[]): void {
    const room = MAX_SEI_MESSAGES - list.length;
    if (messages.length > room) this.recorder.warn(`a frame keeps only its first ${MAX_SEI_MESSAGES} SEI messages`);
    list.push(...messages.slice(0, room));
  }
}
