// Divides a step between threads that share an arena. The thread that owns the arena posts the step on a board in it, as
// a number of chunks. It then claims chunks as its helpers do, and waits only for those that a helper has begun. So a
// helper may come late, leave early, or not come at all.

import type { Kernel, Step } from '../../../work/kernels.js';
import { instantiate, type SimdKernel, type SimdKernels } from './module.js';

/** The words of the board. */
export const enum Board {
  /** It changes whenever helpers have a reason to look at the board again. */
  Bell,
  /** How many chunks nobody has claimed. The words from `Kernel` on stay as they are while any is unfinished. */
  Unclaimed,
  /** How many chunks helpers have claimed, and how many of those they have finished. */
  Helped,
  Finished,
  /** A helper's chunk has trapped. */
  Trapped,
  Kernel,
  Plane,
  First,
  Count,
  Option,
  Chunks,
  Words,
}

/** All that a helper needs of an arena. It can be sent to another thread. */
export interface Team {
  /** Tells one arena from another, since each message brings new objects. */
  id: number;
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  board: Int32Array;
  /** The addresses of the picture's block, and of the working memory of each seat. */
  block: number;
  temporaries: number[];
}

export interface AssistJob {
  team: Team;
  /** No two helpers of a team have the same. */
  seat: number;
  /** The helper leaves once this word is set and the bell has rung. */
  dismissed: Int32Array;
}

/** The fewest records or CTU rows that are worth a chunk: some tens of microseconds of work. */
const GRAINS: Partial<Record<Kernel, number>> = {
  dmvr: 32,
  inter_luma: 64,
  inter_bdof: 32,
  inter_affine: 32,
  inter_chroma: 64,
  residual: 64,
  intra_luma: 2,
  intra_chroma: 2,
  hevc_intra_luma: 2,
  hevc_intra_chroma: 2,
  chroma_scale: 512,
  edge_cells: 512,
  motion_cells: 256,
  unmap: 1,
  deblock_luma: 1,
  deblock_chroma: 1,
  hevc_deblock_luma: 1,
  hevc_deblock_chroma: 1,
  sao: 1,
  alf_luma: 1,
  alf_chroma: 1,
};
const KERNELS = Object.keys(GRAINS) as Kernel[];

/** More chunks than threads even out their speeds, and shorten the wait for the last. */
const CHUNKS_PER_THREAD = 16;
/** How often a thread looks at a word before it sleeps. That takes about as long as falling asleep and being woken. */
const SPINS = 4000;
/** After this long a helper lets its thread look for other tasks. */
const TURN_MS = 2;

export function ringBell(board: Int32Array): void {
  Atomics.add(board, Board.Bell, 1);
  Atomics.notify(board, Board.Bell);
}

/** Whether a word stops having a value within a moment. */
function changesSoon(board: Int32Array, word: Board, value: number): boolean {
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(board, word) !== value) return true;
  return false;
}

function claim(board: Int32Array): boolean {
  for (let left = Atomics.load(board, Board.Unclaimed); left > 0; left = Atomics.load(board, Board.Unclaimed)) {
    if (Atomics.compareExchange(board, Board.Unclaimed, left, left - 1) === left) return true;
  }
  return false;
}

function runChunk(board: Int32Array, kernel: SimdKernel, chunk: number): void {
  const start = Math.floor((board[Board.Count] * chunk) / board[Board.Chunks]);
  const end = Math.floor((board[Board.Count] * (chunk + 1)) / board[Board.Chunks]);
  kernel(board[Board.Plane], board[Board.First] + start, end - start, board[Board.Option]);
}

/** Runs a step with whichever helpers turn up, and returns how many chunks they took. */
export function runShared({ board, temporaries }: Team, kernel: SimdKernel, step: Step): number {
  const { plane, first, count, option } = step;
  const grain = GRAINS[step.kernel as Kernel] ?? count;
  const chunks = Math.min(Math.floor(count / grain), CHUNKS_PER_THREAD * (1 + temporaries.length));
  if (chunks < 2) {
    kernel(plane, first, count, option);
    return 0;
  }
  board.set([0, 0, 0, KERNELS.indexOf(step.kernel as Kernel), plane, first, count, option, chunks], Board.Helped);
  Atomics.store(board, Board.Unclaimed, chunks);
  ringBell(board);
  // The owner works from the top of the picture and helpers from the bottom, so each finds its samples in its own cache.
  let own = 0;
  try {
    while (claim(board)) runChunk(board, kernel, own++);
  } finally {
    // Even after a trap, no helper may still be writing when this returns.
    const helped = chunks - own - Atomics.exchange(board, Board.Unclaimed, 0);
    for (let done = Atomics.load(board, Board.Finished); done < helped; done = Atomics.load(board, Board.Finished)) {
      if (!changesSoon(board, Board.Finished, done)) Atomics.wait(board, Board.Finished, done);
    }
  }
  if (board[Board.Trapped]) throw new WebAssembly.RuntimeError(`${step.kernel} trapped on another thread`);
  return chunks - own;
}

/** The instance that this thread helped with last. It is held weakly, so as not to keep its arena's memory. */
let latest: { id: number; kernels: WeakRef<SimdKernels> } | undefined;

function kernelsOf({ id, module, memory }: Team): SimdKernels {
  const kernels = (latest?.id === id && latest.kernels.deref()) || instantiate(module, memory);
  latest = { id, kernels: new WeakRef(kernels) };
  return kernels;
}

function helpWithChunk({ board, block }: Team, kernels: SimdKernels, temporaries: number): void {
  const chunk = board[Board.Chunks] - 1 - Atomics.add(board, Board.Helped, 1);
  try {
    kernels.enter(block, temporaries);
    runChunk(board, kernels[KERNELS[board[Board.Kernel]]] as SimdKernel, chunk);
  } catch {
    Atomics.store(board, Board.Trapped, 1);
  }
  Atomics.add(board, Board.Finished, 1);
  Atomics.notify(board, Board.Finished);
}

/** A helper's task. It holds no chunk while it yields, and may go on once the word that it names has another value. */
export function* assist({ team, seat, dismissed }: AssistJob): Generator<{
  words: Int32Array;
  index: number;
  value: number;
}> {
  const { board } = team;
  const kernels = kernelsOf(team);
  for (let turnEnd = performance.now() + TURN_MS; ; ) {
    const bell = Atomics.load(board, Board.Bell);
    if (Atomics.load(dismissed, 0)) return;
    const busy = claim(board);
    if (busy) helpWithChunk(team, kernels, team.temporaries[seat]);
    if ((busy || changesSoon(board, Board.Bell, bell)) && performance.now() < turnEnd) continue;
    // The bell has moved on from the value before its present one, so a busy helper is ready again at once.
    yield { words: board, index: Board.Bell, value: busy ? bell - 1 : bell };
    turnEnd = performance.now() + TURN_MS;
  }
}
