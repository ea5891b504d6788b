// Writes one stream into transport streams and programme streams in random legal ways, and then damages them.

import { readFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeNal, isRandomAccess } from '../../dist/bitstream/nal.js';
import { splitPacket } from '../../dist/bitstream/packet.js';
import { GOLDENS } from '../../harness/streams.js';
import {
  adts,
  all,
  chooser,
  descriptor,
  inChunks,
  join,
  open,
  PACK,
  pes,
  streamMap,
  TransportWriter,
  WRAP,
} from '../support/mpeg-writer.js';
import { md5 } from '../support/run-cli.js';

const RUNS = Number(process.env.SHADEC_RUNS ?? 40);
const AUDIO_TICKS = 1920;

/** A golden's pictures, with times in ticks that its own container gives. */
async function load(name, step, count) {
  const { media } = await open(readFileSync(joinPath(GOLDENS, name)));
  const { codec } = media.videoTrack();
  const packets = (await all(media.videoTrack().packets())).slice(0, count);
  const pictures = packets.map((packet, i) => {
    const kind = [...splitPacket(packet)].map((unit) => describeNal(codec, unit).picture).find(Boolean);
    const pts = step * Math.round((packet.timestamp * 0.09) / step);
    return { data: Buffer.from(packet.data), pts, dts: (i - 40) * step, key: isRandomAccess(kind) };
  });
  return { codec, step, pictures, type: codec === 'vvc' ? 0x33 : 0x24 };
}

const SOURCES = [await load('long_open_gop.m2t', 3000, 128), await load('messy/pid_change.ts', 3600, 50)];
const microseconds = (ticks) => Math.round((ticks * 100) / 9);
const summary = (packets) => packets.map(({ data, timestamp }) => `${md5(data)} ${timestamp}`);

/**
 * The pictures and the frames of sound, in the order in which a muxer sends them. Each has `shift`, which its stamp is
 * ahead of its true time, and the first of each kind after a restart has `restart`.
 */
function schedule(random, { pictures, step }, restarts) {
  const stretches = [
    { index: 0, start: 0, shift: random.pick(0, 126_000, WRAP - random.int(0, 300_000), random.int(0, WRAP - 1)) },
  ];
  for (const [index, { key }] of pictures.entries()) {
    if (!restarts || !index || !key || !random.chance(60)) continue;
    const start = Math.min(...pictures.slice(index).map(({ pts }) => pts));
    const restart = random.pick('flagged', 'unflagged');
    const far = random.pick(1, -1) * random.int(2e6, 2e9);
    const jump = random.pick(far, stretches.at(-1).start - start - 40 * step, restart === 'flagged' ? 270_000 : far);
    stretches.push({ index, start, restart, shift: stretches.at(-1).shift + jump });
  }
  const events = pictures.map((picture, index) => {
    const { shift, restart, index: first } = stretches.findLast((stretch) => stretch.index <= index);
    return { ...picture, at: index * step, shift, restart: index === first ? restart : undefined };
  });
  const lag = random.int(-30_000, 45_000);
  const sound = [];
  for (let pts = 0; pts < (pictures.length - 1) * step; pts += AUDIO_TICKS) {
    const { shift } = stretches.findLast(({ start }) => start <= pts);
    sound.push({ audio: true, data: adts(random.bytes(random.int(4, 60))), pts, at: Math.max(1, pts + lag), shift });
  }
  const grouped = [];
  const most = random.int(1, 8);
  for (const frame of sound) {
    const last = grouped.at(-1);
    if (last?.shift === frame.shift && last.count++ < most) last.data = join(last.data, frame.data);
    else grouped.push({ ...frame, count: 1 });
  }
  return { events: [...events, ...grouped].sort((a, b) => a.at - b.at), sound };
}

/** A picture as one PES packet or as several, of which the later ones have no stamp, or the same one. */
function pesPackets(random, style, streamId, { data, pts, dts, shift }) {
  const times = { pts: pts + shift, dts: style.dts ? dts + shift : undefined };
  const packets = [];
  for (let at = 0; at < data.length; ) {
    const size = style.split ? random.int(1, 1500) : 60_000;
    const options = { ...(!at || style.repeats ? times : {}), sized: style.sized, stuffing: random.pick(0, 0, 3) };
    packets.push(pes(streamId, data.subarray(at, at + size), options));
    at += size;
  }
  return packets;
}

const styleOf = (random) => ({
  dts: random.chance(70),
  split: random.chance(40),
  repeats: random.chance(20),
  sized: random.chance(50),
});

function writeTransport(random, source, events, { moves }) {
  const pids = new Set();
  while (pids.size < 24) pids.add(random.int(0x20, 0x1ffe));
  const free = [...pids];
  const style = styleOf(random);
  const padding = () => join(Array.from({ length: random.pick(0, 0, 3) }, () => descriptor(0xf0, random.bytes(90))));
  const video = { type: random.pick(source.type, source.type, 0x06, 0xa5), pid: free.pop(), descriptors: padding() };
  const audio = { type: random.pick(0x0f, 0x0f, 0x06), pid: free.pop() };
  const extra = [
    { type: 0x06, pid: free.pop(), descriptors: descriptor(0x59, random.bytes(8)) },
    { type: 0x86, pid: free.pop() },
  ].filter(() => random.chance(40));
  const streams = random.pick([video, audio, ...extra], [...extra, audio, video]);
  const ours = { number: random.int(10, 65535), pid: free.pop(), pcrPid: random.pick(video.pid, free.pop()), streams };
  const others = [
    { number: 1, pid: random.pick(ours.pid, free.pop()), streams: [{ type: 0x0f, pid: free.pop() }] },
    { number: 2, pid: free.pop(), streams: [{ type: 0x1b, pid: free.pop() }] },
    { number: 3, pid: free.pop(), streams: [{ type: 0x24, pid: free.pop() }], absent: true },
    { number: 4, pid: free.pop(), absent: true },
  ].filter(() => random.chance(30));
  const programmes = others.toSpliced(random.int(0, others.length), 0, ours);
  const writer = new TransportWriter();
  for (const pid of free.concat(video.pid)) writer.counters.set(pid, random.int(0, 15));
  const [small, doubles, period] = [random.chance(20), random.chance(20), random.pick(1, 7, 1000)];
  const options = { sizeOf: () => (small ? random.int(1, 184) : 184), twice: () => doubles && random.chance(5) };
  let version = 0;
  for (const [i, event] of events.entries()) {
    const moved = moves && i > 0 && !event.audio && event.key && random.chance(40);
    if (moved) {
      const old = video.pid;
      video.pid = free.pop();
      if (ours.pcrPid === old) ours.pcrPid = video.pid;
      if (writer.counters.has(audio.pid) && random.chance(50)) audio.pid = free.pop();
      version++;
    }
    if (moved || i % period === 0) writer.tables(programmes, version);
    if (event.audio) {
      writer.write(audio.pid, pes(0xc0, event.data, { pts: event.pts + event.shift }), options);
      continue;
    }
    const flagged = event.restart === 'flagged';
    const apart = flagged && (ours.pcrPid !== video.pid || random.chance(50));
    if (apart) writer.flag(ours.pcrPid);
    if (flagged && ours.pcrPid === video.pid) writer.counters.set(video.pid, random.int(0, 15));
    for (const [j, packet] of pesPackets(random, style, 0xe0, event).entries())
      writer.write(video.pid, packet, { ...options, flagged: flagged && !apart && !j });
    for (const other of others.filter(({ absent }) => !absent))
      writer.write(
        other.streams[0].pid,
        pes(other.number === 1 ? 0xc0 : 0xe0, adts(random.bytes(9)), { pts: i * 3000 }),
      );
    if (random.chance(10)) writer.write(0x1fff, random.bytes(184));
  }
  return { writer, videoPid: video.pid };
}

function writeProgramme(random, source, events) {
  const style = { ...styleOf(random), sized: true };
  const [videoId, audioId] = [0xe0 + random.int(0, 15), 0xc0 + random.int(0, 31)];
  const map = random.pick(
    [],
    [
      streamMap([
        [random.pick(source.type, 0x1b), videoId],
        [0x0f, audioId],
      ]),
    ],
  );
  const header = random.pick([], [join(Buffer.from('IMKH'), Buffer.alloc(36, 1))], [random.bytes(random.int(1, 300))]);
  const parts = [...header, PACK];
  for (const event of events) {
    if (event.audio) {
      parts.push(pes(audioId, event.data, { pts: event.pts + event.shift }));
      continue;
    }
    if (event.restart === 'flagged') parts.push(join(0, 0, 1, 0xb9), ...header);
    parts.push(random.pick(PACK, join(PACK.subarray(0, 13), 0xfa, 0xff, 0xff)), ...(event.key ? map : []));
    parts.push(...pesPackets(random, style, videoId, event));
    if (random.chance(10)) parts.push(pes(0xbd, join(0, 2, 0, 0, 1, 0xe0, random.bytes(30)), { pts: 5 }));
    if (random.chance(10)) parts.push(join(0, 0, 1, 0xbe, 0, 3, 0xff, 0xff, 0xff));
  }
  return parts;
}

const WRITERS = {
  'mpeg-ts': (random, source, events) =>
    writeTransport(random, source, events, { moves: true }).writer.bytes(random.pick(188, 192, 204)),
  'mpeg-ps': (random, source, events) => Buffer.concat(writeProgramme(random, source, events)),
};

/** Seeds that come upon rare cases: tiny packets of a moved private stream, early sound, and a hole within a packet. */
const RARE_SEEDS = [23, 69, 96];

const forSeeds = (check) =>
  fc.assert(
    fc.asyncProperty(fc.noShrink(fc.nat()), (seed) => check(chooser(seed))),
    { seed: 14, numRuns: RUNS, examples: RARE_SEEDS.map((seed) => [seed]) },
  );

test.each(Object.keys(WRITERS))('any legal %s gives the same pictures, sound, times and seeks', (format) =>
  forSeeds(async (random) => {
    const source = random.pick(...SOURCES);
    const { pictures, step } = source;
    const { events, sound } = schedule(random, source, true);
    const bytes = WRITERS[format](random, source, events);
    const timed = (list) => summary(list.map(({ data, pts }) => ({ data, timestamp: microseconds(pts) })));
    const seekable = random.chance(70);
    const { media, damage } = await open(seekable ? bytes : inChunks(bytes, random.int(100, 3000)));
    const track = media.videoTrack();
    expect([media.format, track.codec]).toEqual([format, source.codec]);
    if (seekable) {
      const target = random.pick(...pictures.filter(({ pts }) => pts >= pictures[0].pts)).pts;
      const entry = pictures.findLastIndex(({ key, pts }) => key && pts <= target);
      expect(summary(await all(track.packets({ start: microseconds(target) })))).toEqual(timed(pictures.slice(entry)));
      const heard = summary(await all(media.audioTracks[0].packets({ start: microseconds(target) })));
      expect(heard).toEqual(
        timed(sound.filter(({ pts }) => microseconds(pts + AUDIO_TICKS) > microseconds(target) - 1e5)),
      );
      const end = Math.max(...pictures.map(({ pts }) => pts + step));
      expect(await media.duration()).toBe(microseconds(end));
    }
    const [seen, heard] = await Promise.all([all(track.packets()), all(media.audioTracks[0].packets())]);
    expect(summary(seen)).toEqual(timed(pictures));
    expect(summary(heard)).toEqual(timed(sound));
    expect(damage).toEqual([]);
  }),
);

/** Damage must be reported wherever a picture is missing or changed. It returns whether one is. */
async function expectNoSilentLoss(bytes, { pictures }, random) {
  const { media, damage } = await open(random.chance(50) ? bytes : inChunks(bytes, random.int(100, 3000)));
  const seen = (await all(media.videoTrack().packets())).map(({ data }) => md5(data));
  const lost = seen.join() !== pictures.map(({ data }) => md5(data)).join();
  if (lost) expect(damage).not.toEqual([]);
  return lost;
}

test('a transport stream that is cut or holed loses pictures only with damage reported', async () => {
  let losses = 0;
  await forSeeds(async (random) => {
    const source = random.pick(...SOURCES);
    const { writer, videoPid } = writeTransport(random, source, schedule(random, source, false).events, {
      moves: false,
    });
    const { packets } = writer;
    const ofVideo = [...packets.keys()].filter((i) => (packets[i].readUInt16BE(1) & 0x1fff) === videoPid);
    const starts = ofVideo.filter((i) => packets[i][1] & 0x40);
    // Whole packets that are missing at either end make a shorter recording, and nothing can show it.
    const index = random.pick(...random.pick(ofVideo, starts).filter((i) => i > starts[20] && i < ofVideo.at(-40)));
    const whole = writer.bytes();
    const at = 188 * index + random.int(1, 187);
    const without = (from, count) => join(whole.subarray(0, from), whole.subarray(from + count));
    const bytes = random.pick(
      () => without(188 * index, 188 * random.pick(1, random.int(1, 15))),
      () => without(at, 188 * random.int(0, 12) + random.int(1, 187)),
      () => Buffer.from(whole).fill(0, 188 * index, 188 * index + random.int(1, 2500)),
      () => Buffer.from(whole).fill(whole[188 * index + 1] | 0x80, 188 * index + 1, 188 * index + 2),
      () => whole.subarray(0, at),
    )();
    losses += Number(await expectNoSilentLoss(bytes, source, random));
  });
  expect(losses).toBeGreaterThan(0.8 * RUNS);
});

test('a programme stream that is cut or holed loses pictures only with damage reported', async () => {
  let losses = 0;
  await forSeeds(async (random) => {
    const source = random.pick(...SOURCES);
    const parts = writeProgramme(random, source, schedule(random, source, false).events);
    const whole = Buffer.concat(parts);
    // With no counters, only a hole that takes in the start of a packet, or changes a length, can show.
    const index = random.int(30, parts.length - 10);
    const start = Buffer.concat(parts.slice(0, index)).length;
    const at = start + random.int(3, parts[index].length - 1);
    const bytes = random.pick(
      () => join(whole.subarray(0, at), whole.subarray(at + random.int(1, 3000))),
      () => Buffer.from(whole).fill(0, start, Math.min(whole.length - 1, start + random.int(3, 3000))),
      () => whole.subarray(0, at),
    )();
    losses += Number(await expectNoSilentLoss(bytes, source, random));
  });
  expect(losses).toBeGreaterThan(0.6 * RUNS);
});
