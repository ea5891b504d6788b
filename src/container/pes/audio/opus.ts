// Reads Opus as a transport stream carries it: each packet after a control header, and the channels in a descriptor.

import { invalid, unsupported } from '../../../base/errors.js';
import { uint16At } from '../header.js';
import type { AudioFrame, Framing } from './frame.js';

/** The 11 bits of control_header_prefix, and the flags that follow them. */
const PREFIX = 0x3ff;
const enum Has {
  StartTrim = 0x10,
  EndTrim = 0x08,
  Extension = 0x04,
}
const TRIM_BYTES = 2;
/** A byte of au_size that has this value is followed by another. */
const MORE_SIZE = 0xff;
const MAX_PACKET_BYTES = 1 << 16;
const SAMPLE_RATE = 48_000;

/** channel_config_code: up to 8 it counts the channels. With this bit, no two of them are coded together. */
const UNCOUPLED = 0x80;
const DUAL_MONO = 0;
/** RFC 7845, 5.1.1.2: by the count of channels, how many streams are stereo, and which channel goes where. */
const COUPLED_STREAMS = [0, 0, 1, 1, 2, 2, 2, 3, 3];
const MAPPINGS = [
  [],
  [0],
  [0, 1],
  [0, 2, 1],
  [0, 1, 2, 3],
  [0, 4, 1, 2, 3],
  [0, 4, 1, 2, 3, 5],
  [0, 4, 1, 2, 3, 5, 6],
  [0, 6, 1, 2, 3, 4, 5, 7],
];

/** RFC 6716, 3.1: the milliseconds of a frame, by the configuration in a packet's first byte. */
const [SILK, HYBRID, CELT] = [
  [10, 20, 40, 60],
  [10, 20],
  [2.5, 5, 10, 20],
];
const FRAME_MS = [SILK, SILK, SILK, HYBRID, HYBRID, CELT, CELT, CELT, CELT].flat();

/** How long a packet plays. */
export function opusSeconds(packet: Uint8Array): number {
  // The last two bits say that there is one frame, or two, or that the next byte counts them.
  const frames = [1, 2, 2, packet[1] & 0x3f][packet[0] & 3];
  return (frames * FRAME_MS[packet[0] >> 3]) / 1000;
}

/** The description is the identification header of RFC 7845, 5.1. The time stamps allow for the pre-skip already. */
function configOf(code: number): AudioDecoderConfig {
  const count = code & ~UNCOUPLED;
  const channels = count === DUAL_MONO ? 2 : count;
  if (channels >= MAPPINGS.length) unsupported(`the Opus channel configuration ${code}`);
  const coupled = code & UNCOUPLED ? 0 : COUPLED_STREAMS[channels];
  const mapping = code & UNCOUPLED ? MAPPINGS[channels].map((_, i) => i) : MAPPINGS[channels];
  const streams = channels - coupled;
  const [version, preSkip, gain] = [1, [0, 0], [0, 0]];
  const rate = [SAMPLE_RATE & 0xff, SAMPLE_RATE >> 8, 0, 0];
  const family = streams > 1 ? [1, streams, coupled, ...mapping] : [0];
  const magic = new TextEncoder().encode('OpusHead');
  const description = Uint8Array.of(...magic, version, channels, ...preSkip, ...rate, ...gain, ...family);
  return { codec: 'opus', sampleRate: SAMPLE_RATE, numberOfChannels: channels, description };
}

/** Where the packet after the control header at `at` starts, and its size. */
function packetAt(data: Uint8Array, at: number): { start: number; size: number } {
  const flags = data[at + 1];
  let start = at + 2;
  let size = 0;
  for (let part = MORE_SIZE; part === MORE_SIZE && size <= MAX_PACKET_BYTES; size += part) part = data[start++] ?? 0;
  if (flags & Has.StartTrim) start += TRIM_BYTES;
  if (flags & Has.EndTrim) start += TRIM_BYTES;
  if (flags & Has.Extension) start += 1 + (data[start] ?? 0);
  return { start, size };
}

export class OpusFraming implements Framing {
  private config: AudioDecoderConfig | undefined;

  constructor(private readonly channelCode = 2) {}

  sizeAt(data: Uint8Array, at: number): number {
    if (uint16At(data, at) >> 5 !== PREFIX) return 0;
    const { start, size } = packetAt(data, at);
    return size > MAX_PACKET_BYTES ? 0 : start + size - at;
  }

  unpack(frame: Uint8Array): AudioFrame[] {
    this.config ??= configOf(this.channelCode);
    const data = frame.subarray(packetAt(frame, 0).start);
    if (!data.length) invalid('an Opus packet is empty');
    return [{ data, seconds: opusSeconds(data), config: this.config }];
  }
}
