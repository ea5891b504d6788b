// Drives Media Source in the browser, and notes all that a page can see of it.
import { shadows } from '../../../dist/integrations/mse/buffers/patches.js';
import { installMediaSource } from '../../../dist/integrations/mse/index.js';
import { SCENES } from './scenes.js';

const CODECS = { vvc: 'vvc1.1.L32', hevc: 'hvc1.1.6.L30.90', h264: 'avc1.64000A', vp9: 'vp09.00.10.08' };

const once = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
const rounded = (ranges) => ranges.map((range) => range.map((time) => Math.round(1000 * time) / 1000 + 0));
const listOf = (ranges) => rounded(Array.from({ length: ranges.length }, (_, i) => [ranges.start(i), ranges.end(i)]));

function typeOf(clip) {
  const codec = CODECS[/vvc|hevc|h264|vp9/.exec(clip)[0]];
  return `video/mp4; codecs="${codec}${clip.endsWith('muxed') ? ',opus' : ''}"`;
}

/** The initialisation segment, and then the media segments. */
async function segmentsOf(clip) {
  const bytes = new Uint8Array(await (await fetch(`/media/${clip}.mp4`)).arrayBuffer());
  const view = new DataView(bytes.buffer);
  const starts = [0];
  for (let at = 0; at < bytes.length; at += view.getUint32(at))
    if (String.fromCharCode(...bytes.subarray(at + 4, at + 8)) === 'moof') starts.push(at);
  return starts.map((start, index) => bytes.subarray(start, starts[index + 1]));
}

function joined(...parts) {
  return Uint8Array.from(parts.flatMap((part) => [...part]));
}

function thrownBy(action) {
  try {
    action();
    return 'nothing';
  } catch (error) {
    return error.name;
  }
}

async function attach(video = document.body.appendChild(document.createElement('video'))) {
  const source = new MediaSource();
  video.muted = true;
  video.src = URL.createObjectURL(source);
  await once(source, 'sourceopen');
  return { video, source };
}

/** One element with one SourceBuffer. Its `log` has the events, and the state after each update. */
async function open(clip) {
  const { video, source } = await attach();
  const buffer = source.addSourceBuffer(typeOf(clip));
  const log = [];
  for (const type of ['updatestart', 'update', 'updateend', 'error', 'abort'])
    buffer.addEventListener(type, () => log.push(type));
  const rig = {
    video,
    source,
    buffer,
    log,
    segments: await segmentsOf(clip),
    /** For each update of video alone: `buffered`, and the times of Shadec's samples. */
    pairs: [],
    store: () => shadows.get(buffer)?.store,
    buffered: () => listOf(buffer.buffered),
    async update(begin) {
      begin();
      log.push(`updating: ${buffer.updating}`);
      await once(buffer, 'updateend');
      if (source.readyState === 'closed') return;
      log.push({ buffered: rig.buffered(), updating: buffer.updating, offset: buffer.timestampOffset.toFixed(3) });
      rig.pairs.push({ buffered: rig.buffered(), held: rig.held() });
    },
    append: (...parts) => rig.update(() => buffer.appendBuffer(joined(...parts))),
    remove: (start, end) => rig.update(() => buffer.remove(start, end)),
    /** The ranges that the groups of samples cover. */
    held() {
      const ranges = [];
      for (const [start, end] of rounded(rig.store()?.groups.map(({ start, end }) => [start / 1e6, end / 1e6]) ?? []))
        if (ranges.at(-1)?.[1] >= start) ranges.at(-1)[1] = end;
        else ranges.push([start, end]);
      return ranges;
    },
    async seek(time) {
      video.currentTime = time;
      await once(video, 'seeked');
    },
    async close() {
      video.removeAttribute('src');
      video.load();
      video.remove();
      await once(video, 'emptied');
    },
  };
  return rig;
}

const tools = { installMediaSource, once, listOf, typeOf, segmentsOf, joined, thrownBy, attach, open };

/** Plays a scene of scenes.js with the clips of one codec. */
async function perform(name, coding) {
  const { packaging = 'whole', play } = SCENES[name];
  const rig = await open(`${coding}-${packaging}`);
  await play(rig, rig.segments, tools);
  const { log, pairs } = rig;
  const result = { log: [...log], pairs, shadowed: !!rig.store() };
  await rig.close();
  return result;
}

Object.assign(globalThis, tools, { perform });
