// Wraps a back end, so that it also reconstructs random rectangles of every picture from cut work, and compares them.
import { readFileSync } from 'node:fs';
import { decode } from '../../../dist/api/index.js';
import { cutWork } from '../../../dist/work/cut/index.js';
import { randomOf } from '../../../harness/fuzz/mutate.js';
import { maskOf, rectanglesOf } from '../../../src/work/cut/rectangles.js';
import { EdgeBlock } from '../../../src/work/layouts/filter.js';
import { Inter } from '../../../src/work/layouts/inter.js';
import { Coefficient, Mapping } from '../../../src/work/layouts/residual.js';
import { packLists, set } from '../../../src/work/record.js';

/** One or two rectangles of up to three CTUs a side, which may overlap. */
export function randomRectangles(random, { width, height, logCtuSize }) {
  const size = 1 << logCtuSize;
  const run = (length) => {
    const start = size * random(Math.ceil(length / size));
    return [start, Math.min(size * (1 + random(3) * random(2)), length - start)];
  };
  return Array.from({ length: 1 + random(2) }, () => {
    const [[left, across], [top, down]] = [run(width), run(height)];
    return { left, top, width: across, height: down };
  });
}

/** Work that leaves wrong values in every working plane, cell and scale, so that nothing left out is right by luck. */
function spoiled(work, random) {
  const lists = packLists(work.lists);
  const scramble = (list, words, field, least, range) => {
    for (let at = 0; at < list.length; at += words) set(list, at, field, least + random(range));
  };
  scramble(lists.coefficients, Coefficient.Words, Coefficient.Level, -40, 81);
  scramble(lists.interBlocks, Inter.Words, Inter.Mv0X, -200, 401);
  scramble(lists.edgeBlocks, EdgeBlock.Words, EdgeBlock.Intra, 0, 2);
  scramble(lists.edgeBlocks, EdgeBlock.Words, EdgeBlock.QpY, 0, 52);
  scramble(lists.mappings, Mapping.Words, Mapping.ChromaScale, 256, 1024);
  return { ...work, lists: { ...lists, palettes: new Int32Array(0) } };
}

/** The rows of the rectangles, each with its name. */
function rowsOf({ luma, chroma, stride, chromaStride }, rectangles, { chromaFormat, chromaShiftX, chromaShiftY }) {
  const rows = [];
  const add = (name, plane, start, length) => rows.push({ name, samples: plane.slice(start, start + length) });
  for (const { left, top, width, height } of rectangles) {
    for (let y = top; y < top + height; y++) add(`luma row ${y} from ${left}`, luma, y * stride + left, width);
    for (let y = top >> chromaShiftY; chromaFormat && y < (top + height) >> chromaShiftY; y++) {
      const x = left >> chromaShiftX;
      add(`chroma row ${y} from ${x}`, chroma, y * chromaStride + 2 * x, 2 * (width >> chromaShiftX));
    }
  }
  return rows;
}

/** Every other cut is made from one of more of the picture, whose `areas` it must stay within. */
function cutOf(work, wanted, random) {
  const { params } = work;
  if (random(2)) return cutWork(work, wanted);
  const more = rectanglesOf(maskOf([...wanted, ...randomRectangles(random, params)], params), params);
  return cutWork(cutWork(work, more), wanted);
}

/** Gives the first wrong row of each wrong cut, and how many cuts were made. */
export async function checkCuts(path, inner, { cuts = 2, pictures = Infinity, seed = 1 } = {}) {
  const random = randomOf(seed);
  const outcome = { wrong: [], cuts: 0 };
  let submitted = 0;

  async function tryCut(work, format, references) {
    const wanted = randomRectangles(random, work.params);
    const cut = cutOf(work, wanted, random);
    if (cut === work) return undefined;
    const [target, ...greys] = [format, ...references.map((reference) => reference.format)].map((f) =>
      inner.allocate(f),
    );
    for (const grey of greys) inner.clear(grey);
    await inner.submit(spoiled(work, random), target, greys, false);
    await inner.submit(cut, target, references, false);
    const rows = await inner.read(target, (planes) => rowsOf(planes, wanted, work.params));
    for (const surface of [target, ...greys]) inner.release(surface);
    return { wanted, rows };
  }

  async function submit(work, target, references, wantRefinements) {
    const tried = [];
    if (submitted++ < pictures)
      for (let i = 0; i < cuts; i++) tried.push(await tryCut(work, target.format, references));
    const submission = await inner.submit(work, target, references, wantRefinements);
    for (const { wanted, rows } of tried.filter(Boolean)) {
      const right = await inner.read(target, (planes) => rowsOf(planes, wanted, work.params));
      const wrong = rows.find(({ samples }, row) => samples.some((sample, x) => sample !== right[row].samples[x]));
      if (wrong) outcome.wrong.push(`picture ${work.serial}, ${wrong.name}, of ${JSON.stringify(wanted)}`);
      outcome.cuts++;
    }
    return submission;
  }

  // The decoder counts on its calls taking effect in order, so each waits for the checks of the picture before.
  let latest = Promise.resolve();
  const inTurn =
    (call) =>
    (...args) => {
      latest = latest.then(() => call(...args));
      return latest;
    };
  const backend = {
    kind: inner.kind,
    description: inner.description,
    counts: inner.counts,
    allocate: (format) => inner.allocate(format),
    release: inTurn((surface) => inner.release(surface)),
    clear: inTurn((surface) => inner.clear(surface)),
    patch: inTurn((...args) => inner.patch(...args)),
    read: inTurn((...args) => inner.read(...args)),
    submit: inTurn(submit),
    close() {},
  };
  for await (const frame of decode(readFileSync(path), { backend, workers: 0, onWarning() {} })) {
    frame.close();
    if (submitted >= pictures) break;
  }
  await latest;
  return outcome;
}
