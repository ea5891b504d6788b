// Opens an MP4 or MOV file, whole or in fragments: it finds the index (moov), and joins each track's description to its
// samples.

import { MP4, QTFF } from 'mediabunny';
import { DecodeError, invalid } from '../../base/errors.js';
import { concatenate } from '../../bitstream/annex-b.js';
import type { AnyContents } from '../any-media.js';
import { type Context, checkHeld, INTERLEAVE_BYTES } from '../context.js';
import { type DemuxedTrack, Demuxer } from '../demuxer.js';
import { Groups } from '../groups.js';
import { bytesReader, type Reader, readRange } from '../reader.js';
import type { SampleSource } from '../samples.js';
import { type TrackDetails, videoTrackOf } from '../track-details.js';
import { viewsOf } from '../views.js';
import { endOfSamples, watchingEnd } from './appended.js';
import { boxOf, checkNesting, topLevelBoxes } from './boxes.js';
import { fragmentsOf } from './fragments.js';
import { MAX_BRAND_BYTES, refuseImages } from './images.js';
import { listedIn, listedSamples } from './table.js';
import { readMovie, type Track } from './track.js';

/** The content of `ftyp` and of `moov`, and where that ends. */
interface Head {
  brands: Uint8Array;
  moov: Uint8Array;
  end: number;
  /** The samples come before it. */
  indexIsLast: boolean;
}

async function readHead(reader: Reader, context: Context): Promise<Head> {
  let indexIsLast = false;
  let brands: Uint8Array = new TextEncoder().encode('qt  ');
  for await (const { type, content, end } of topLevelBoxes(reader)) {
    if (type === 'moof') break;
    if (type === 'ftyp') brands = await readRange(reader, content, Math.min(end, content + MAX_BRAND_BYTES));
    if (type === 'moov') {
      checkHeld(Math.min(end, reader.size ?? Infinity) - content, 'the index (moov)', context);
      const moov = await readRange(reader, content, end);
      if (content + moov.length < end && end < Infinity) invalid('the MP4 file ends within its index (moov)');
      // The samples lie before this index. Read on to the end of the input, after which a spool can seek back to them.
      if (indexIsLast && !reader.seekable) await reader.some(context.maxSpoolBytes + moov.length, 1);
      else reader.keep?.(Math.max(end, INTERLEAVE_BYTES));
      return { brands, moov, end: content + moov.length, indexIsLast };
    }
    indexIsLast ||= type === 'mdat';
    if (!reader.seekable && end > context.maxSpoolBytes) {
      refuseImages(brands);
      const limit = `the limit of ${context.maxSpoolBytes} bytes (maxSpoolBytes)`;
      throw new DecodeError(
        'limit-exceeded',
        `the input cannot seek, and its index (moov) comes after more than ${limit}: give a file or a URL, or move the index to the front`,
      );
    }
  }
  refuseImages(brands);
  invalid('the MP4 file has no index (moov): it is cut short, or a segment without its initialisation');
}

/** The views are added here, since `shadec/mse` reads sample entries too, and has no use for a parser of the VPS. */
function detailsOf({ details: { baseEye, ...details }, configs: [config] }: Track): TrackDetails {
  // Only where the VPS is in the samples does `vexu` decide whether there are two views.
  const stated = baseEye && config?.codec === 'hevc' && !config.parameterSets.length;
  return { ...details, ...(stated ? { layeredStereo: true, baseEye } : viewsOf(config, baseEye)) };
}

export async function openMp4(reader: Reader, context: Context): Promise<AnyContents> {
  const head = await readHead(reader, context);
  checkNesting(head.moov, context.maxNesting);
  const movie = readMovie(head.moov);
  const { fragmented } = movie;
  const [videos, audios] = ['vide', 'soun'].map((handler) =>
    movie.tracks.filter((track) => track.complete && track.handler === handler),
  );
  if (!videos.length) refuseImages(head.brands);
  if (!movie.tracks.some(({ complete }) => complete))
    invalid('the index (moov) of the MP4 file lists no whole track: it is damaged, or was never written');
  const tracks = [...videos, ...audios];
  // An input that cannot seek will no longer have the header of the samples once it has given them.
  const end = fragmented || head.indexIsLast ? head.end : await endOfSamples(reader, head.end);
  const { seekable } = reader;

  // Where all samples are in fragments, mediabunny reads no more than the first of a sound track, for its configuration.
  const hasListed = tracks.some((track) => listedIn(track).count > 0);
  const forwardOnly: Reader = { size: undefined, seekable: false, some: reader.some.bind(reader), close() {} };
  const demuxer = new Demuxer(hasListed ? reader : forwardOnly, [MP4, QTFF], context);
  const headAlone = (): Reader => bytesReader(concatenate([boxOf('ftyp', head.brands), boxOf('moov', head.moov)]));
  const demuxedVideo = await (hasListed ? demuxer : new Demuxer(headAlone(), [MP4, QTFF], context)).videoTracks();
  const demuxed: DemuxedTrack[] = [...demuxedVideo, ...(await demuxer.demuxedAudio())];
  if (demuxedVideo.length !== videos.length || demuxed.length !== tracks.length)
    invalid('the list of tracks in the index (moov) is damaged');

  const groups = fragmented ? new Groups(reader, fragmentsOf(reader, movie, head.end, context), context) : undefined;
  const sourceOf = (track: Track): SampleSource => {
    const listed: SampleSource = (seek) =>
      listedSamples(track, demuxed[tracks.indexOf(track)], fragmented, context, seek);
    return groups
      ? (seek) => groups.samples(track.id, seek, () => listed(seek))
      : watchingEnd(listed, reader, end, context);
  };

  const stated = fragmented && hasListed ? movie.duration : (movie.duration ?? (await demuxer.statedDuration()));
  const duration = async (): Promise<number | undefined> => {
    if (groups && !seekable) return stated;
    const inFragments = await groups?.end((id) => tracks.some((track) => track.id === id));
    if (inFragments !== undefined || !hasListed) return inFragments;
    const ends = tracks.map(({ presented }, i) => (presented.end < Infinity ? presented.end : demuxed[i].end()));
    return Math.max(...(await Promise.all(ends))) || undefined;
  };
  return {
    format: 'mp4',
    seekable,
    live: !seekable && fragmented && !stated,
    videoTracks: videos.map((track, i) =>
      videoTrackOf({ ...demuxedVideo[i].description, ...detailsOf(track) }, sourceOf(track), context),
    ),
    audioTracks: await demuxer.audioTracks(0, audios.map(sourceOf)),
    duration,
  };
}
