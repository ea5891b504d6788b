// Gives each SEI message to its picture. Prefix messages wait for the next slice, and suffix messages join the picture
// that is open.

import { rbspOf } from '../bitstream/annex-b.js';
import { isRandomAccess, type NalInfo } from '../bitstream/nal.js';
import { type FrameSei, MAX_SEI_MESSAGES, splitSeiMessages } from '../bitstream/sei.js';
import type { Recorder } from './recorder.js';

function messagesOf({ role }: NalInfo, bytes: Uint8Array): FrameSei[] {
  const messages = splitSeiMessages(rbspOf(bytes), MAX_SEI_MESSAGES);
  return messages.map((message) => ({ ...message, suffix: role === 'suffix-sei' }));
}

function append(list: FrameSei[], messages: FrameSei[]): void {
  list.push(...messages.slice(0, MAX_SEI_MESSAGES - list.length));
}

export class SeiGatherer {
  /** The messages of a configuration record. They hold for the whole track, so each random access point gets them. */
  private declared: FrameSei[] = [];
  private waiting: FrameSei[] = [];

  constructor(private readonly recorder: Recorder) {}

  /** Marks the messages that have been read since the last slice as those of a configuration record. */
  declare(): void {
    this.declared = this.waiting.splice(0);
  }

  /** Call this before the codec takes the unit, since the codec removes emulation prevention in place. */
  read(unit: NalInfo, bytes: Uint8Array): void {
    const { open } = this.recorder;
    if (unit.role === 'prefix-sei') append(this.waiting, messagesOf(unit, bytes));
    else if (unit.role === 'suffix-sei' && open?.layerId === unit.layerId) append(open.sei, messagesOf(unit, bytes));
  }

  /** Gives the waiting messages to the slice's picture. If the slice was left out, they are dropped with it. */
  afterSlice({ layerId, picture }: NalInfo): void {
    const { open } = this.recorder;
    const messages = this.waiting.splice(0);
    if (open?.layerId !== layerId) return;
    if (isRandomAccess(picture) && !open.sei.length) append(open.sei, this.declared);
    append(open.sei, messages);
  }
}
