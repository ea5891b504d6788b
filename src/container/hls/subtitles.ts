// Fetches the WebVTT files of an HLS subtitle rendition, and finds where their cues lie on the stream's timeline
// (RFC 8216, 3.5).

import { DecodeError, reasonOf } from '../../base/errors.js';
import type { SubtitleFile, SubtitleTrack } from '../any-media.js';
import type { Context } from '../context.js';
import type { Playlist } from './playlist.js';
import type { Rendition } from './rendition.js';
import type { Attributes } from './tags.js';
import type { Timeline } from './timeline.js';
import { isLoss, seconds } from './walk.js';
import { endOf, type TimedSegment, type Window } from './window.js';

const SIGNATURE = /^WEBVTT(\s|$)/;
const TIME = /(?:(\d+):)?(\d\d):(\d\d\.\d{3})/.source;
const FIRST_CUE = new RegExp(`^${TIME}[ \\t]+-->`, 'm');
const TIMESTAMP_MAP = /^X-TIMESTAMP-MAP=.*/m;
const LOCAL = new RegExp(`LOCAL:\\s*${TIME}`);
const MPEGTS = /MPEGTS:\s*(\d+)/;
const TICKS_A_SECOND = 90_000;

function timeOf([, hours = '0', minutes = '0', rest = '0']: string[]): number {
  return Math.round(1e6 * (3600 * Number(hours) + 60 * Number(minutes) + Number(rest)));
}

class HlsSubtitleTrack implements SubtitleTrack {
  readonly language: string | undefined;
  readonly name: string | undefined;
  readonly isDefault: boolean;
  /** The indexes of the segments that have been given, and are still listed. */
  private readonly given = new Set<number>();

  constructor(
    { LANGUAGE, NAME, DEFAULT }: Attributes,
    private readonly rendition: Rendition,
    private readonly timeline: Timeline,
    private readonly context: Context,
  ) {
    [this.language, this.name, this.isDefault] = [LANGUAGE, NAME, DEFAULT === 'YES'];
  }

  async *files(time: () => number): AsyncGenerator<SubtitleFile> {
    const { rendition, given } = this;
    let release: (() => void) | undefined;
    let next = 0;
    // Not every packager repeats a cue in each segment that it reaches into, so reading starts one segment early.
    const find = (window: Window): TimedSegment | undefined =>
      window.from(Math.max(next, (window.at(time())?.index ?? 0) - 1));
    try {
      await rendition.open();
      release = rendition.hold();
      for (let segment = await rendition.segment(find); segment; segment = await rendition.segment(find)) {
        next = segment.index + 1;
        const file = segment.gap || given.has(segment.index) ? undefined : await this.read(segment);
        yield { text: '', offset: 0, ...file, end: endOf(segment) };
      }
    } catch (error) {
      this.context.signal.throwIfAborted();
      this.warn(`cannot be shown: ${reasonOf(error)}`);
    } finally {
      release?.();
    }
  }

  /** A segment that is lost gives nothing, and is tried again after a seek. */
  private async read(segment: TimedSegment): Promise<Omit<SubtitleFile, 'end'> | undefined> {
    const { given, rendition } = this;
    try {
      const text = await this.textOf(segment);
      const cue = FIRST_CUE.exec(text);
      const file = cue ? { text, offset: await this.offsetOf(text, timeOf(cue), segment) } : undefined;
      if (given.add(segment.index).size > 2 * rendition.window.segments.length)
        for (const index of given) if (index < rendition.window.segments[0].index) given.delete(index);
      return file;
    } catch (error) {
      if (!isLoss(error)) throw error;
      this.warn(`are missing from ${seconds(segment.start)} to ${seconds(endOf(segment))}: ${error.message}`);
      return undefined;
    }
  }

  /** With EXT-X-MAP, the header of the files may be in the map alone. */
  private async textOf(segment: TimedSegment): Promise<string> {
    const { loader } = this.rendition;
    const { url, map, generation } = segment;
    const decoder = new TextDecoder();
    const own = decoder.decode(await loader.aside(segment, { generation })).trimStart();
    if (SIGNATURE.test(own) || !own) return own;
    if (!map) throw new DecodeError('invalid-data', `${url} is not WebVTT`);
    const header = decoder.decode(await loader.map(map, { generation }));
    if (!SIGNATURE.test(header)) throw new DecodeError('unsupported', 'they are in MP4, and only plain WebVTT is read');
    return `${header}\n\n${own}`;
  }

  private async offsetOf(text: string, firstCue: number, segment: TimedSegment): Promise<number> {
    const [map] = TIMESTAMP_MAP.exec(text) ?? [''];
    // Without a map, cue times should be time stamps. FFmpeg and most authors count from the start of the video.
    if (!map && !this.timeline.live && firstCue < endOf(segment)) return 0;
    const toStamp =
      Math.round((1e6 * Number(MPEGTS.exec(map)?.[1] ?? 0)) / TICKS_A_SECOND) - timeOf(LOCAL.exec(map) ?? []);
    return toStamp + (await this.timeline.shiftAlongside(this.rendition, segment, firstCue + toStamp));
  }

  /** The video plays on, even in a strict run. */
  private warn(what: string): void {
    this.context.warn(new DecodeError('unsupported', `the subtitles "${this.name ?? this.rendition.url}" ${what}`));
  }
}

/** Those of the variant's group, or of the first group if it names none. */
export function subtitleTracks(
  { renditions }: Playlist,
  { SUBTITLES }: Attributes,
  make: (url: string) => Rendition,
  timeline: Timeline,
  context: Context,
): SubtitleTrack[] {
  const all = renditions.filter(({ attributes }) => attributes.TYPE === 'SUBTITLES');
  const group = SUBTITLES ?? all[0]?.attributes['GROUP-ID'];
  return all.flatMap(({ url, attributes }) =>
    url && attributes['GROUP-ID'] === group ? new HlsSubtitleTrack(attributes, make(url), timeline, context) : [],
  );
}
