// Writes one video stream into MP4 or Matroska, with choices drawn from a seed among all that the formats allow and
// some that real muxers make regardless.
import { describeNal, isRandomAccess } from '../../dist/bitstream/nal.js';

/** Mulberry32. */
export function chance(seed) {
  let state = seed * 0x9e3779b1;
  const below = (count) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * count);
  };
  const shuffled = (list) =>
    list
      .map((item) => [below(1e9), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  return { below, shuffled, flip: () => below(2) === 1, pick: (...options) => options[below(options.length)] };
}

export const join = (...parts) => Buffer.concat(parts.flat(Infinity).map((part) => Buffer.from(part || [])));
export const uint = (bytes, value) =>
  Buffer.from(
    BigInt.asUintN(8 * bytes, BigInt(value))
      .toString(16)
      .padStart(2 * bytes, '0'),
    'hex',
  );
export const words = (...values) => join(values.map((value) => uint(4, value)));
const zeros = (count) => Buffer.alloc(count);

/** Every picture lasts this many milliseconds, and so does every packet of sound. */
export const FRAME = 40;
export const SOUND = Buffer.from('sound, or what stands for it');
const AAC_CONFIG = Buffer.of(0x11, 0x90);

function recordOf(codec, sets, lengthSize) {
  const arrays = sets.map((unit) => [uint(1, describeNal(codec, unit).type), uint(2, 1), uint(2, unit.length), unit]);
  const fields = codec === 'hevc' ? [uint(1, 1), zeros(20), uint(1, lengthSize - 1)] : uint(1, 0xf6 + 2 * lengthSize);
  return join(fields, uint(1, sets.length), arrays);
}

/**
 * The tracks of a file, in its order. `stream` has `codec`, `sets` and `pictures`, each with its `units` and its `time`
 * in milliseconds. With `plain`, each picture is one sample with sizes, in a block of its own.
 */
export function tracksOf({ codec, sets, pictures }, { below, pick, flip, shuffled }, plain = false) {
  const form = plain ? 'record' : pick('record', 'record', 'annex-b', 'empty', 'absent');
  const framing = plain ? 4 : pick(4, 4, 3, 2, 'long', 'short');
  const prefixOf = ({ length }) =>
    framing === 'long' ? uint(4, 1) : framing === 'short' ? uint(3, 1) : uint(framing, length);
  const record = {
    record: recordOf(codec, sets, Number(framing) || 4),
    'annex-b': join(sets.map((unit) => [uint(4, 1), unit])),
    empty: zeros(0),
  }[form];
  const flags = pick('true', 'true', 'all', 'none', 'random');
  const splits = !plain && below(3) === 0;
  const samples = pictures.flatMap(({ units, time }, i) => {
    const all = i === 0 && !record?.length ? [...sets, ...units] : units;
    const isKey = units.some((unit) => isRandomAccess(describeNal(codec, unit).picture));
    const parts = splits && flip() ? all.map((unit) => [unit]) : [all];
    return parts.map((part, n) => ({
      data: join(part.map((unit) => [prefixOf(unit), unit])),
      key: { true: isKey, all: true, none: false, random: flip() }[flags],
      order: FRAME * i,
      time,
      duration: n === parts.length - 1 ? FRAME : 0,
    }));
  });
  const filler = (count) =>
    Array.from({ length: count }, (_, i) => ({
      data: SOUND,
      key: true,
      order: FRAME * i,
      time: FRAME * i,
      duration: FRAME,
    }));
  const others = ['audio', 'audio', 'text', 'other video'].filter(flip).map((kind) => ({
    kind,
    samples: filler(kind === 'audio' ? pictures.length + below(20) - 10 : 3),
  }));
  const ids = shuffled([1, 2, 3, 4, 5, 77, 126, 300, 70000]);
  return shuffled([{ kind: 'video', codec, record, samples, laces: !plain && !splits }, ...others]).map((track, i) => ({
    ...track,
    id: ids[i],
    isDefault: flip(),
  }));
}

/** Cuts the tracks' samples into stretches of time. Each has a list of samples for each track. */
function stretchesOf(tracks, below) {
  const last = Math.max(...tracks.map(({ samples }) => samples.at(-1).order));
  const stretches = [];
  for (let start = 0, end = 0; start <= last; start = end) {
    end = start + FRAME * (1 + below(30));
    stretches.push(tracks.map(({ samples }) => samples.filter(({ order }) => order >= start && order < end)));
  }
  return stretches;
}

export function box(type, ...parts) {
  const content = join(parts);
  return join(uint(4, 8 + content.length), type, content);
}

const table = (type, rows) =>
  box(
    type,
    words(0, rows.length),
    rows.map((row) => words(...row)),
  );
const MATRIX = words(1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30);
const sizeOf = (samples) => samples.reduce((sum, { data }) => sum + data.length, 0);

function entryOf({ kind, codec, record, entry, boxes }) {
  const visual = [zeros(6), uint(2, 1), zeros(16), uint(2, 64), uint(2, 64), zeros(50)];
  if (kind === 'other video') return box('jpeg', visual);
  if (kind === 'text') return box('tx3g', zeros(38));
  if (kind === 'audio') {
    const esds = box(
      'esds',
      words(0),
      Buffer.of(3, 22, 0, 1, 0, 4, 17, 0x40, 0x15),
      zeros(11),
      Buffer.of(5, 2),
      AAC_CONFIG,
    );
    return box('mp4a', zeros(6), uint(2, 1), zeros(8), uint(2, 2), uint(2, 16), words(0, 48000 * 65536), esds);
  }
  const config = record && (codec === 'hevc' ? box('hvcC', record) : box('vvcC', record.length && words(0), record));
  return box(entry ?? (codec === 'hevc' ? 'hev1' : 'vvi1'), visual, config, boxes);
}

/** `chunks` are those of the track's samples that the index lists, each with its offset. */
function trak(track, chunks) {
  const samples = chunks.flatMap((chunk) => chunk.samples);
  const handler = { audio: 'soun', text: 'sbtl' }[track.kind] ?? 'vide';
  const stbl = box(
    'stbl',
    box('stsd', words(0, 1), entryOf(track)),
    table(
      'stts',
      samples.map(({ duration }) => [1, duration]),
    ),
    table(
      'ctts',
      samples.map(({ time, order }) => [1, time - order]),
    ),
    table(
      'stss',
      samples.flatMap(({ key }, i) => (key ? [[i + 1]] : [])),
    ),
    table(
      'stsc',
      chunks.map((chunk, i) => [i + 1, chunk.samples.length, 1]),
    ),
    box('stsz', words(0, 0, samples.length, ...samples.map(({ data }) => data.length))),
    table(
      'stco',
      chunks.map(({ offset }) => [offset]),
    ),
  );
  const length = samples.reduce((sum, { duration }) => sum + duration, 0);
  return box(
    'trak',
    box(
      'tkhd',
      words(track.isDefault ? 3 : 2, 0, 0, track.id, 0, length),
      zeros(16),
      MATRIX,
      words(64 << 16, 64 << 16),
    ),
    box(
      'mdia',
      box('mdhd', words(0, 0, 0, 1000, length, 0x55c40000)),
      box('hdlr', words(0, 0), handler, zeros(13)),
      box('minf', stbl),
    ),
  );
}

/** The start of a file, up to its fragments, with the samples of `stretches` in its index. */
function movie(tracks, stretches, indexFirst, mvex) {
  const ftyp = box('ftyp', 'isom', words(0));
  const moov = (start) => {
    const chunks = tracks.map(() => []);
    let offset = start;
    for (const stretch of stretches)
      for (const [i, samples] of stretch.entries()) {
        if (samples.length) chunks[i].push({ samples, offset });
        offset += sizeOf(samples);
      }
    const mvhd = box('mvhd', words(0, 0, 0, 1000, 0), zeros(16), MATRIX, zeros(28));
    return box(
      'moov',
      mvhd,
      tracks.map((track, i) => trak(track, chunks[i])),
      mvex,
    );
  };
  const mdat =
    stretches.length &&
    box(
      'mdat',
      stretches.flat(2).map(({ data }) => data),
    );
  return indexFirst
    ? join(ftyp, moov(ftyp.length + moov(0).length + 8), mdat)
    : join(ftyp, mdat, moov(ftyp.length + 8));
}

function fragment(parts, number, position, { base, timed, origin }) {
  const moof = (size) => {
    let offset = size + 8;
    const trafs = parts.map(({ id, samples }, i) => {
      const rows = samples.map(({ duration, data, key, time, order }) =>
        words(duration, data.length, key ? 0 : 0x10000, time - order),
      );
      const trun = box('trun', words(0xf01, samples.length, base === 'implied' && i ? 0 : offset), rows);
      offset += sizeOf(samples);
      const tfhd = box(
        'tfhd',
        words({ absolute: 1, moof: 0x20000, implied: 0 }[base], id),
        base === 'absolute' && uint(8, position),
      );
      return box('traf', tfhd, timed && box('tfdt', words(1 << 24), uint(8, origin + samples[0].order)), trun);
    });
    return box('moof', box('mfhd', words(0, number)), trafs);
  };
  return join(
    moof(moof(0).length),
    box(
      'mdat',
      parts.map(({ samples }) => samples.map(({ data }) => data)),
    ),
  );
}

/**
 * Gives the file's `bytes`, the `origin` that is added to its times, and where its fragments start. With `stated`, it
 * says how long it is.
 */
export function writeMp4(tracks, { below, pick, flip }, { fragmented = flip(), stated = flip() } = {}) {
  const stretches = stretchesOf(tracks, below);
  if (!fragmented) return { bytes: movie(tracks, stretches, flip(), undefined), origin: 0, groups: [] };
  const listed = pick(0, 0, 1);
  const timed = stated || below(4) > 0;
  const origin = timed && !listed && !stated ? pick(0, 1400, 2 ** 33) : 0;
  const length = Math.max(...tracks.map(({ samples }) => samples.at(-1).order + FRAME));
  const mvex = box(
    'mvex',
    stated && box('mehd', words(0, length)),
    tracks.map(({ id }) => box('trex', words(0, id, 1, 0, 0, 0))),
  );
  const pieces = [movie(tracks, stretches.slice(0, listed), true, mvex)];
  const style = { base: pick('absolute', 'moof', 'implied'), timed, origin };
  const [apart, groups, points] = [flip(), [], []];
  let position = pieces[0].length;
  for (const stretch of stretches.slice(listed)) {
    const parts = stretch.map((samples, i) => ({ ...tracks[i], samples })).filter(({ samples }) => samples.length);
    for (const together of apart ? parts.map((part) => [part]) : [parts]) {
      groups.push(position);
      points.push([uint(8, origin + together[0].samples[0].time), uint(8, position), Buffer.of(1, 1, 1)]);
      pieces.push(
        join(
          fragment(together, groups.length, position, style),
          below(4) === 0 && box(pick('free', 'emsg', 'abcd'), zeros(9)),
        ),
      );
      position += pieces.at(-1).length;
    }
  }
  const { id } = tracks.find(({ kind }) => kind.endsWith('video'));
  const tfra = box('tfra', words(1 << 24, id, 0, points.length), points);
  return { bytes: join(pieces, flip() && box('mfra', tfra, box('mfro', words(0, tfra.length + 24)))), origin, groups };
}

const vint = (value, bytes = value < 127 ? 1 : value < 16383 ? 2 : 4) => uint(bytes, 2 ** (7 * bytes) + value);
const idOf = (id) => Buffer.from(id.toString(16), 'hex');

export function element(id, ...parts) {
  const content = join(parts);
  return join(idOf(id), vint(content.length), content);
}

export const integer = (id, value) => element(id, uint(value < 256 ? 1 : 6, value));
const unsized = (id, ...parts) => join(idOf(id), Buffer.of(0xff), parts);

function trackEntry({ kind, id, codec, record, isDefault, video, elements }, statesDuration) {
  const codecId = { audio: 'A_AAC', text: 'S_TEXT/UTF8', 'other video': 'V_MJPEG' }[kind];
  const data = kind === 'audio' ? AAC_CONFIG : record;
  return element(
    0xae,
    integer(0xd7, id),
    integer(0x83, { audio: 2, text: 17 }[kind] ?? 1),
    integer(0x88, +isDefault),
    element(0x86, codecId ?? (codec === 'hevc' ? 'V_MPEGH/ISO/HEVC' : 'V_MPEGI/ISO/VVC')),
    data && element(0x63a2, data),
    statesDuration && integer(0x23e383, FRAME * 1e6),
    kind === 'audio' && element(0xe1, integer(0x9f, 2), element(0xb5, uint(4, 0x473b8000))),
    kind.endsWith('video') && element(0xe0, integer(0xb0, 64), integer(0xba, 64), video),
    elements,
  );
}

/** The lacing bits of a block's flags, and what comes before its frames. */
function laceOf(sizes, pick) {
  const [count, stated] = [uint(1, sizes.length - 1), sizes.slice(0, -1)];
  if (!stated.length) return [0, []];
  const xiph = [2, [count, stated.map((size) => [Buffer.alloc(size / 255, 255), uint(1, size % 255)])]];
  const ebml = [6, [count, stated.map((size, i) => (i ? vint(size - sizes[i - 1] + 2 ** 20 - 1, 3) : vint(size)))]];
  return pick(xiph, ebml, new Set(sizes).size === 1 ? [4, count] : xiph);
}

/** As `writeMp4`. */
export function writeMatroska(tracks, { below, pick, flip }, { stated = flip() } = {}) {
  const [origin, ticks] = [pick(0, 0, 1400, 2 ** 33), pick(1, 10)];
  const [statesDuration, sizedClusters] = [flip(), flip()];
  const blocksOf = ({ id, laces: mayLace = true }, samples, start) => {
    const laces = [];
    for (const sample of samples) {
      const follows = statesDuration && mayLace && laces.at(-1)?.at(-1).time + FRAME === sample.time;
      if (follows && flip()) laces.at(-1).push(sample);
      else laces.push([sample]);
    }
    return laces.map((frames) => {
      const [{ time, key, order }] = frames;
      const [lacing, lace] = laceOf(
        frames.map(({ data }) => data.length),
        pick,
      );
      const content = (flags) => [
        vint(id),
        uint(2, (time - start) * ticks),
        uint(1, flags | lacing),
        lace,
        frames.map(({ data }) => data),
      ];
      const group = element(
        0xa0,
        element(0xa1, content(0)),
        !key && integer(0xfb, 255),
        integer(0x9b, frames.length * FRAME * ticks),
      );
      return { order, bytes: below(4) ? element(0xa3, content(key ? 0x80 : 0)) : group };
    });
  };
  const clusters = stretchesOf(tracks, below).map((stretch) => {
    const start = stretch.flat()[0].order;
    const blocks = stretch
      .flatMap((samples, i) => blocksOf(tracks[i], samples, start))
      .sort((a, b) => a.order - b.order);
    const content = [
      flip() && element(0xbf, zeros(4)),
      integer(0xe7, (origin + start) * ticks),
      blocks.map(({ bytes }) => bytes),
    ];
    return {
      start,
      bytes: join((sizedClusters ? element : unsized)(0x1f43b675, content), flip() && element(0xec, zeros(5))),
    };
  });
  const seekHead = (cues) =>
    element(0x114d9b74, element(0x4dbb, element(0x53ab, idOf(0x1c53bb6b)), element(0x53ac, uint(6, cues))));
  const headers = join(
    element(0x1549a966, integer(0x2ad7b1, 1e6 / ticks)),
    element(
      0x1654ae6b,
      tracks.map((track) => trackEntry(track, statesDuration)),
    ),
  );
  const places = [seekHead(0).length + headers.length];
  for (const { bytes } of clusters) places.push(places.at(-1) + bytes.length);
  const position = places.pop();
  const points = clusters.map(({ start }, i) =>
    element(
      0xbb,
      integer(0xb3, (origin + start) * ticks),
      element(0xb7, integer(0xf7, tracks[0].id), integer(0xf1, places[i])),
    ),
  );
  const content = join(
    seekHead(position),
    headers,
    clusters.map(({ bytes }) => bytes),
    flip() && element(0x1c53bb6b, points),
  );
  const bytes = join(
    element(0x1a45dfa3, element(0x4282, pick('matroska', 'webm'))),
    (stated ? element : unsized)(0x18538067, content),
  );
  return { bytes, origin, groups: places.map((place) => place + bytes.length - content.length) };
}
