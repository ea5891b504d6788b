// Opens an HLS stream (RFC 8216). Each variant becomes a video track, whose packets run on from segment to segment on
// one timeline.

import { DecodeError, invalid } from '../../base/errors.js';
import { isOwnCodec } from '../../bitstream/any-codec.js';
import { codecOfEntry } from '../../bitstream/configuration.js';
import type { AnyContents, AnyDescription, AnyTrack } from '../any-media.js';
import { browserCodecOf } from '../browser-codecs.js';
import { blankDescription, type Context } from '../context.js';
import type { Source } from '../source.js';
import { type AudioSource, HlsAudioTrack } from './audio.js';
import { Loader } from './loader.js';
import { type Opened, openAlone } from './piece.js';
import type { Playlist } from './playlist.js';
import { Rendition } from './rendition.js';
import { subtitleTracks } from './subtitles.js';
import type { Attributes } from './tags.js';
import { Timeline } from './timeline.js';
import { videoPackets } from './video.js';
import { isLoss, walk } from './walk.js';

const NOT_VIDEO = /^(mp4a|ac-[34]|ec-3|opus|flac|alac|dts|mh[am]1|wvtt|stpp)/i;
/** This many segments of a rendition are tried for one that shows its tracks. */
const MAX_SAMPLES = 5;

interface Variant {
  rendition: Rendition;
  attributes: Attributes;
}

/** A rendition, and the tracks of its first segment. */
interface Sample extends Opened {
  rendition: Rendition;
}

function describeVariant(attributes: Attributes, { browserCodecs }: Context): Partial<AnyDescription> {
  const { CODECS, RESOLUTION, BANDWIDTH, 'VIDEO-RANGE': videoRange } = attributes;
  const names = CODECS?.split(',').map((name) => name.trim());
  const codecString = names?.find(codecOfEntry) ?? names?.find((name) => !NOT_VIDEO.test(name));
  // FFmpeg leaves the video's name out, or empty, for a codec whose string it cannot make.
  const tells = CODECS && (codecString || (codecString === undefined && !RESOLUTION));
  const name = codecString ?? '';
  return {
    ...(RESOLUTION?.width && RESOLUTION.height && RESOLUTION),
    ...(BANDWIDTH && { bandwidth: BANDWIDTH }),
    ...(videoRange && { videoRange }),
    ...(tells && { codecString, codec: codecOfEntry(name) ?? (browserCodecs ? browserCodecOf(name) : undefined) }),
  };
}

function mayDecode(named: Partial<AnyDescription>): boolean {
  return named.codec !== undefined || !('codec' in named);
}

function isForBrowser({ codec }: Partial<AnyDescription>): boolean {
  return codec !== undefined && !isOwnCodec(codec);
}

/** The sampled variant that gives the stream its timeline and its sound, if any can be played. */
function mainOf(samples: Map<Variant, Sample>): [Variant, Sample] | undefined {
  const firstWith = (test: (track: AnyTrack) => unknown) =>
    [...samples].find(([, each]) => each.videoTracks.some(test));
  return firstWith(({ codec }) => isOwnCodec(codec)) ?? firstWith(({ codec }) => codec);
}

/** 6.2.3: variants that say the same of themselves are copies of one stream, at different addresses. */
function linkBackups(variants: Variant[]): void {
  const contents = variants.map(({ attributes: a }) =>
    JSON.stringify([a.BANDWIDTH, a.RESOLUTION, a.CODECS, a['FRAME-RATE'], a['VIDEO-RANGE']]),
  );
  for (const [i, { rendition }] of variants.entries())
    rendition.backups = variants
      .filter((other, j) => contents[j] === contents[i] && other.rendition.url !== rendition.url)
      .map((other) => other.rendition);
}

/** The damage that it passes is reported when the rendition is read. */
async function sampleOf(rendition: Rendition, context: Context): Promise<Sample> {
  let failure: unknown;
  let tried = 0;
  for await (const step of walk(rendition, {})) {
    try {
      if (step instanceof DecodeError) failure ??= step.cause ?? step;
      else return { ...(await openAlone(step, context)), rendition: step.rendition };
    } catch (error) {
      failure ??= error;
      if (!isLoss(error) || ++tried === MAX_SAMPLES) break;
    }
  }
  throw failure ?? invalid('the playlist has no segment');
}

/**
 * Samples the variants in order, until one has video that Shadec decodes, or else one that a browser may decode. A variant
 * whose CODECS rule both out is left alone, unless all do.
 */
async function sampleVariants(
  variants: Variant[],
  context: Context,
): Promise<{ samples: Map<Variant, Sample>; failed: Set<Rendition> }> {
  const named = ({ attributes }: Variant): Partial<AnyDescription> => describeVariant(attributes, context);
  const hopeful = variants
    .filter((variant) => mayDecode(named(variant)))
    .sort((a, b) => Number(isForBrowser(named(a))) - Number(isForBrowser(named(b))));
  const samples = new Map<Variant, Sample>();
  const failed = new Set<Rendition>();
  let failure: DecodeError | undefined;
  for (const variant of hopeful.length ? hopeful : [variants[0]]) {
    const { rendition } = variant;
    if (isForBrowser(named(variant)) && mainOf(samples)) break;
    if (failed.has(rendition)) continue;
    try {
      samples.set(variant, await sampleOf(rendition, context));
    } catch (error) {
      if (!isLoss(error)) throw error;
      failure ??= error;
      for (const each of [rendition, ...rendition.backups]) failed.add(each);
    }
    if (samples.get(variant)?.videoTracks.some(({ codec }) => isOwnCodec(codec))) break;
  }
  if (failure && !mainOf(samples)) throw failure;
  if (failure) context.warn(new DecodeError('unsupported', `${failure.message}, so a later variant is the default`));
  return { samples, failed };
}

/** The sound of a variant, with the default first. `inUse` gives the rendition whose muxed sound is wanted. */
function audioSources(
  { renditions }: Playlist,
  { attributes, rendition }: Variant,
  variants: Variant[],
  sample: Sample,
  inUse: () => Rendition,
  make: (url: string) => Rendition,
): AudioSource[] {
  const groupOf = ({ AUDIO }: Attributes): Playlist['renditions'] =>
    renditions.filter((each) => each.attributes.TYPE === 'AUDIO' && each.attributes['GROUP-ID'] === AUDIO);
  const group = groupOf(attributes);
  const spare = variants
    .filter((other) => rendition.backups.includes(other.rendition))
    .flatMap((other) => groupOf(other.attributes));
  const described = group.filter(({ url }) => !url);
  const muxed = sample.audioTracks.map(({ language, name }, index) => {
    const {
      LANGUAGE = language,
      NAME = name,
      DEFAULT = described[index] ? 'NO' : 'YES',
    } = described[index]?.attributes ?? {};
    return { language: LANGUAGE, name: NAME, rendition: inUse, index, isDefault: DEFAULT === 'YES' };
  });
  const separate = group.flatMap(({ url, attributes: { LANGUAGE, NAME, DEFAULT } }) => {
    if (!url) return [];
    const spareUrls = spare.flatMap((each) => (each.url && each.attributes.NAME === NAME ? [each.url] : []));
    const copies = [...new Set([url, ...spareUrls])].map(make);
    for (const copy of copies) copy.backups = copies.filter((other) => other !== copy);
    return { language: LANGUAGE, name: NAME, rendition: () => copies[0], index: 0, isDefault: DEFAULT === 'YES' };
  });
  return [...muxed, ...separate].sort((a, b) => Number(b.isDefault) - Number(a.isDefault));
}

export async function openHls(source: Source, context: Context): Promise<AnyContents> {
  const loader = new Loader(source, context);
  const root = await loader.rootPlaylist();
  let timeline: Timeline | undefined;
  const make = (url: string | undefined): Rendition =>
    new Rendition(url, loader, context.signal, async (rendition) => timeline?.align(rendition));
  const links = root.variants.length ? root.variants : [{ url: source.url, attributes: {} }];
  const variants = links.map(({ url, attributes }): Variant => ({ rendition: make(url), attributes }));
  if (!root.variants.length) variants[0].rendition.adopt(root);
  linkBackups(variants);

  const { samples, failed } = await sampleVariants(variants, context);
  const [mainVariant, sample] = mainOf(samples) ?? ([...samples].at(-1) as [Variant, Sample]);
  const main = sample.rendition;
  const times = new Timeline(main, context);
  timeline = times;
  // The window is kept current until the media closes.
  main.hold();
  for (const { rendition } of variants) if (rendition.window.first) await times.align(rendition);

  let inUse = main;
  const videoTracks = variants.map((variant): AnyTrack => {
    const own = samples.get(variant) ?? sample;
    const { bytes, ...found } = own.videoTracks.find(({ codec }) => codec) ?? own.videoTracks[0] ?? {};
    const rendition = variant === mainVariant ? main : variant.rendition;
    const sameRange = variant.attributes['VIDEO-RANGE'] === mainVariant.attributes['VIDEO-RANGE'];
    const named = describeVariant(variant.attributes, context);
    return {
      ...blankDescription(),
      ...found,
      ...(!sameRange && { colour: {} }),
      ...named,
      ...(failed.has(variant.rendition) &&
        !samples.has(variant) && { codec: undefined, codecString: 'unknown, as its variant could not be loaded' }),
      presented: { start: 0, end: Infinity },
      async *packets({ start } = {}) {
        for await (const packet of videoPackets(rendition, start, times, context)) {
          yield packet;
          // A caller that takes only one packet is looking for a place to switch.
          inUse = rendition;
        }
      },
    };
  });
  const sources = audioSources(root, mainVariant, variants, sample, () => inUse, make);
  return {
    format: 'hls',
    seekable: true,
    live: times.live,
    videoTracks: [...samples.values()].some((each) => each.videoTracks.length) ? videoTracks : [],
    audioTracks: sources.map((each) => new HlsAudioTrack(each, times, context)),
    subtitleTracks: subtitleTracks(root, mainVariant.attributes, make, times, context),
    duration: async () => (main.ended ? main.window.range.end : undefined),
    liveWindow() {
      const followed = [main, inUse, ...inUse.backups].find(({ answers, window }) => answers && window.first) ?? main;
      return followed.ended ? undefined : followed.window.range;
    },
    downloadRate: () => loader.rate,
  };
}
