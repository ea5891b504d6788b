// Opens an HLS stream (RFC 8216). Each variant becomes a video track, whose packets run on from segment to segment on
// one timeline.

import { invalid, unsupported } from '../../base/errors.js';
import { codecOfEntry } from '../../bitstream/configuration.js';
import type { Packet, TrackConfig } from '../../bitstream/packet.js';
import { blankDescription, type Context } from '../context.js';
import type { AudioTrack, Contents, VideoDescription, VideoTrack } from '../media.js';
import type { Source } from '../source.js';
import { Loader } from './loader.js';
import { Rendition, type TimedSegment } from './rendition.js';

const AUDIO_CODECS = /^(mp4a|ac-3|ec-3|opus|flac)/i;

/** Puts time stamps on the playlists' timeline. One shift serves all renditions, as they agree (RFC 8216, 6.2.4). */
class Timeline {
  private readonly shifts = new Map<number, Promise<number>>();

  constructor(private readonly main: Rendition) {}

  /** What to add to the time stamps of a segment. It is measured once for each stretch between discontinuities. */
  shiftOf({ discontinuity }: TimedSegment): Promise<number> {
    const shift = this.shifts.get(discontinuity) ?? this.measure(discontinuity);
    this.shifts.set(discontinuity, shift);
    shift.catch(() => this.shifts.delete(discontinuity));
    return shift;
  }

  private async measure(discontinuity: number): Promise<number> {
    const { main } = this;
    await main.load();
    const segment =
      main.segments.find((other) => other.discontinuity === discontinuity) ??
      invalid('the renditions differ in their discontinuities');
    const [track] = (await main.open(segment)).videoTracks;
    let first = Infinity;
    for await (const { timestamp = 0 } of track?.packets() ?? [])
      if (timestamp >= track.presented.start) first = Math.min(first, timestamp);
    return first < Infinity ? segment.start - first : 0;
  }
}

function sameConfig(a: TrackConfig, b: TrackConfig): boolean {
  return (
    a.codec === b.codec && a.lengthSize === b.lengthSize && a.parameterSets.join(' ') === b.parameterSets.join(' ')
  );
}

async function* videoPackets(
  rendition: Rendition,
  timeline: Timeline,
  start: number | undefined,
): AsyncGenerator<Packet> {
  let config: TrackConfig | undefined;
  let first = true;
  for (let before = 0; first; before++) {
    for await (const segment of rendition.from(start, before)) {
      const shift = await timeline.shiftOf(segment);
      const [track] = (await rendition.open(segment)).videoTracks;
      let tooLate = false;
      for await (const packet of track?.packets({ start: first && start !== undefined ? start - shift : undefined }) ??
        []) {
        const timestamp = packet.timestamp === undefined ? undefined : packet.timestamp + shift;
        // The wanted picture is shown before this segment's first random access point, so start one segment earlier.
        tooLate =
          first && !before && start !== undefined && (timestamp ?? 0) > start + 1 && segment !== rendition.segments[0];
        if (tooLate) break;
        first = false;
        if (!config || (packet.config !== config && !sameConfig(config, packet.config))) config = packet.config;
        yield { ...packet, config, timestamp };
      }
      if (tooLate) break;
    }
    first &&= before === 0;
  }
}

function audioTrack(
  rendition: Rendition,
  index: number,
  timeline: Timeline,
  labels: Pick<AudioTrack, 'language' | 'name'>,
): AudioTrack {
  return {
    ...labels,
    async decoderConfig() {
      for await (const segment of rendition.from(undefined)) {
        const track = await rendition.open(segment).then(
          ({ audioTracks }) => audioTracks[index],
          () => undefined,
        );
        if (track) return track.decoderConfig();
        break;
      }
      return { reason: 'the audio rendition is not in MP4 or MPEG-TS' };
    },
    async *packets({ start } = {}) {
      for await (const segment of rendition.from(start)) {
        const shift = await timeline.shiftOf(segment);
        for await (const packet of (await rendition.open(segment)).audioTracks[index]?.packets() ?? [])
          yield { ...packet, timestamp: packet.timestamp + shift };
      }
    },
  };
}

function describeVariant({ CODECS, RESOLUTION = '', BANDWIDTH }: Record<string, string>): Partial<VideoDescription> {
  const [width, height] = RESOLUTION.split('x').map((side) => Number(side) || undefined);
  const codecString = CODECS?.split(/\s*,\s*/).find((name) => !AUDIO_CODECS.test(name));
  return {
    width,
    height,
    bandwidth: Number(BANDWIDTH) || undefined,
    ...(CODECS && { codecString, codec: codecOfEntry(codecString ?? '') }),
  };
}

export async function openHls(source: Source, context: Context): Promise<Contents> {
  const loader = new Loader(source, context);
  const root = await loader.rootPlaylist();
  const variants = root.variants.length
    ? root.variants
    : [{ url: source.url, attributes: {} as Record<string, string> }];
  const described = variants.map(({ attributes }) => describeVariant(attributes));
  const mainIndex = Math.max(
    0,
    described.findIndex((variant) => variant.codec ?? !('codec' in variant)),
  );
  const main = new Rendition(variants[mainIndex].url, loader, context);
  const playlist = await main.load(root.variants.length ? undefined : root);
  if (root.encrypted || playlist.encrypted) unsupported('an encrypted HLS stream');
  const { value: segment } = await main.from(undefined).next();
  const sample = await main.open(segment ?? invalid('the playlist has no segment'));
  const timeline = new Timeline(main);

  const videoTracks = variants.map(({ url }, i): VideoTrack => {
    const rendition = i === mainIndex ? main : new Rendition(url, loader, context, main);
    const { bytes, ...found } = sample.videoTracks[0] ?? {};
    const named = Object.fromEntries(
      Object.entries(described[i]).filter(([name, value]) => value !== undefined || name === 'codec'),
    );
    return {
      ...blankDescription(),
      ...found,
      ...named,
      presented: { start: 0, end: Infinity },
      packets: ({ start } = {}) => videoPackets(rendition, timeline, start),
    };
  });
  const group = root.audio.filter((attributes) => attributes['GROUP-ID'] === variants[mainIndex].attributes.AUDIO);
  const separate = group
    .sort((a, b) => Number(b.DEFAULT === 'YES') - Number(a.DEFAULT === 'YES'))
    .map(({ URI, LANGUAGE, NAME }) =>
      audioTrack(new Rendition(URI, loader, context, main), 0, timeline, { language: LANGUAGE, name: NAME }),
    );
  const muxed = sample.audioTracks.map(({ language, name }, index) =>
    audioTrack(main, index, timeline, { language, name }),
  );
  return {
    format: 'hls',
    seekable: true,
    live: !playlist.ended,
    videoTracks: sample.videoTracks.length ? videoTracks : [],
    audioTracks: [...muxed, ...separate],
    duration: async () => (main.playlist?.ended ? main.window.end : undefined),
    liveWindow: () => (main.playlist?.ended ? undefined : main.window),
    downloadRate: () => loader.rate,
  };
}
