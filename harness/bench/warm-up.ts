// Chooses the clip on which a decoder is warmed. It is never the one that is timed, since the JIT would fit its code to
// that clip's very branches, as it cannot for a viewer.
import { readFileSync } from 'node:fs';
import type { CodecName } from '../../src/bitstream/nal.js';
import { goldens, hasVectors, vectors } from '../streams.js';
import { type ClipInfo, describeClip, type Source } from './clip.js';

/** How many pictures of 1080p warm a whole decoder. Either count is a few seconds of work. */
const PICTURES_OF_1080P: Record<CodecName, number> = { vvc: 64, hevc: 128 };

export function warmUpPictures({ codec, width, height }: ClipInfo): number {
  return Math.ceil((PICTURES_OF_1080P[codec] * 1920 * 1080) / (width * height));
}

/** The set `bench`, shortest first, or without it the goldens, longest first. */
function defaultCandidates(): Source[] {
  const bench = hasVectors ? vectors.filter(({ set }) => set === 'bench') : [];
  const sized = (bench.length ? bench : goldens)
    .filter(({ path }) => /\.26[56]$/.test(path))
    .map((source) => ({ source, bytes: readFileSync(source.path).length }));
  return sized.sort((a, b) => (bench.length ? a.bytes - b.bytes : b.bytes - a.bytes)).map(({ source }) => source);
}

/**
 * The first other clip of the codec that runs most of the same code. Above all it is divided into substreams if the timed
 * one is, and then it reorders pictures, since some tools need references on both sides.
 */
export function chooseWarmUp(timed: Uint8Array, candidates = defaultCandidates()): Source {
  const { codec, substreams } = describeClip(timed);
  const ranked = candidates.flatMap((source) => {
    const bytes = readFileSync(source.path);
    // One clip may be the start of the other.
    const shared = Math.min(bytes.length, timed.length);
    if (bytes.subarray(0, shared).equals(timed.subarray(0, shared))) return [];
    const info = describeClip(bytes);
    const undivided = substreams !== 'plain' && info.substreams === 'plain';
    return info.codec === codec ? [{ source, rank: 2 * Number(undivided) + Number(info.lowDelay) }] : [];
  });
  if (!ranked.length) throw new Error(`there is no other ${codec.toUpperCase()} clip to warm up on`);
  return ranked.sort((a, b) => a.rank - b.rank)[0].source;
}
