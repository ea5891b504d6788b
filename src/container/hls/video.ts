// Gives the pictures of an HLS rendition, from its start or from any time.

import { type DecodeError, invalid, unsupported } from '../../base/errors.js';
import { type Coded, type CodedConfig, kindOf } from '../../bitstream/any-codec.js';
import { isRandomAccess } from '../../bitstream/nal.js';
import { type Context, checkHeld } from '../context.js';
import { sameBytes } from './piece.js';
import type { Rendition } from './rendition.js';
import { readRuns } from './runs.js';
import { shortfallOf } from './shortfall.js';
import type { Timeline } from './timeline.js';
import { type Place, walk } from './walk.js';
import type { Stretch } from './window.js';

function sameConfig(a: CodedConfig, b: CodedConfig): boolean {
  return (
    a === b ||
    (a.codec === b.codec &&
      a.codecString === b.codecString &&
      a.lengthSize === b.lengthSize &&
      a.parameterSets.length === b.parameterSets.length &&
      a.parameterSets.every((bytes, i) => sameBytes(bytes, b.parameterSets[i])))
  );
}

function packetsFrom(rendition: Rendition, place: Place, timeline: Timeline, context: Context): AsyncGenerator<Coded> {
  let config: CodedConfig | undefined;
  /** The middle of the last run. */
  let middle: number | undefined;
  let previous: Stretch | undefined;
  return readRuns(walk(rendition, place), context, async function* ({ videoTracks }, first, latest) {
    const { stretch } = first.segment;
    const track =
      videoTracks.find(({ codec }) => codec) ??
      invalid(`there is ${videoTracks[0]?.codecString ?? 'no'} video in the place of VVC or HEVC`);
    if (track.encrypted) unsupported('an HLS stream whose samples are encrypted (DRM)');
    let shift: number | undefined;
    let [count, low, high] = [0, Infinity, -Infinity];
    for await (const packet of track.packets()) {
      const stamp = packet.timestamp ?? 0;
      if (packet.timestamp !== undefined) [count, low, high] = [count + 1, Math.min(low, stamp), Math.max(high, stamp)];
      shift ??= await timeline.shiftOf(first, stamp, middle);
      middle = Math.min(stamp + shift, (first.segment.start + stamp + shift) / 2);
      // Some streams send their parameter sets only in the first segment.
      const own = packet.config;
      if (own.parameterSets.length) stretch.config ??= own;
      const given = own.parameterSets.length || stretch.config?.codec !== own.codec ? own : stretch.config;
      if (!config || !sameConfig(config, given)) config = given;
      yield {
        ...packet,
        config,
        timestamp: stamp + shift,
        ...(previous && previous !== stretch && { discontinuity: true }),
      };
      previous = stretch;
    }
    const shortfall = await shortfallOf(latest(), count > 1 ? (high - low) / (count - 1) : 0, context);
    if (shortfall) context.warn(shortfall);
  });
}

/** Packets, and the damage that was met between them. */
type Held = (Coded | DecodeError)[];

/**
 * Reads into `held` up to the first picture that is shown after `start`, and drops what lies before the last random
 * access point. Returns whether there was one.
 */
async function findEntry(
  packets: AsyncGenerator<Coded>,
  start: number,
  held: Held,
  context: Context,
): Promise<boolean> {
  /** Where the last random access point is in `held`, which reaches back to the one before it. */
  let entry = 0;
  let entries = 0;
  let bytes = 0;
  for (let { value: packet } = await packets.next(); packet; { value: packet } = await packets.next()) {
    const kind = kindOf(packet);
    const passed = (packet.timestamp ?? 0) > start + 1;
    if (!passed && isRandomAccess(kind)) {
      held.splice(0, entry);
      [entry, entries, bytes] = [held.length, entries + 1, 0];
    }
    held.push(packet);
    bytes += packet.data.length;
    checkHeld(bytes, 'the video from a random access point to the start time', context);
    // A RASL picture is shown before its CRA picture, whose time was therefore too early. FFmpeg writes such times.
    if (passed && kind === 'rasl') return entries > 1;
    if (passed) break;
  }
  held.splice(0, entry);
  return entries > 0;
}

/** With `start`, it begins at the last random access point that is shown by then, however many segments back. */
export async function* videoPackets(
  rendition: Rendition,
  start: number | undefined,
  timeline: Timeline,
  context: Context,
): AsyncGenerator<Coded> {
  if (start === undefined) return yield* packetsFrom(rendition, {}, timeline, context);
  for (let back = 0; ; back = 2 * back || 1) {
    // Damage before the random access point is no concern of the caller's, so it is held with the packets.
    const held: Held = [];
    let searching = true;
    const warn: Context['warn'] = (warning) => (searching ? void held.push(warning) : context.warn(warning));
    const packets = packetsFrom(rendition, { time: start, back }, timeline, { ...context, warn });
    try {
      const found = await findEntry(packets, start, held, context);
      const { window } = [rendition, ...rendition.backups].find((each) => each.window.first) ?? rendition;
      if (!found && (window.at(start)?.index ?? 0) - back > (window.segments[0]?.index ?? 0)) continue;
      searching = false;
      for (const each of held.splice(0)) {
        if ('data' in each) yield each;
        else context.warn(each);
      }
      return yield* packets;
    } finally {
      await packets.return(undefined);
    }
  }
}
