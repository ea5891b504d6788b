import { unescapeInPlace } from '../bitstream/annex-b.js';
import { isRandomAccess, type NalInfo } from '../bitstream/nal.js';
import type { FrameSei } from '../bitstream/sei.js';
import { splitSeiMessages } from '../bitstream/sei.js';
import type { Recorder } from './recorder.js';

/** A picture keeps no more messages than this. */
const MAX_MESSAGES = 1024;

function messagesOf({ role }: NalInfo, bytes: Uint8Array): FrameSei[] {
  const messages = splitSeiMessages(unescapeInPlace(bytes.slice(2), []), MAX_MESSAGES);
  return messages.map((message) => ({ ...message, suffix: role === 'suffix-sei' }));
}

function append(list: FrameSei[], messages: FrameSei[]): void {
  list.push(...messages.slice(0, MAX_MESSAGES - list.length));
}

/** Gives each SEI message to its picture. */
export class SeiGatherer {
  /** Those of a configuration record, which hold for the whole track. */
  private declared: FrameSei[] = [];
  private waiting: FrameSei[] = [];

  constructor(private readonly recorder: Recorder) {}

  /** What has been read since the last slice came from a configuration record. */
  declare(): void {
    this.declared = this.waiting.splice(0);
  }

  /** Before the stream takes the unit, and changes its bytes. */
  read(unit: NalInfo, bytes: Uint8Array): void {
    const { open } = this.recorder;
    if (unit.role === 'prefix-sei') append(this.waiting, messagesOf(unit, bytes));
    else if (unit.role === 'suffix-sei' && open?.layerId === unit.layerId) append(open.sei, messagesOf(unit, bytes));
  }

  /** The messages before a slice that was left out go with it. */
  afterSlice({ layerId, picture }: NalInfo): void {
    const { open } = this.recorder;
    const messages = this.waiting.splice(0);
    if (open?.layerId !== layerId) return;
    if (isRandomAccess(picture) && !open.sei.length) append(open.sei, this.declared);
    append(open.sei, messages);
  }
}
