// Divides a step between threads that share an arena. The thread that owns the arena posts the step on a board in it, as
// a number of chunks. It then claims chunks as its helpers do, and waits only for those that a helper has begun. So a
// helper may come late, leave early, or not come at all.

import { defer } from '../../../base/platform/threads.js';
import type { Kernel, Step } from '../../../work/kernels.js';
import { compiledModule, instantiate, type SimdKernel, type SimdKernels } from './module.js';

/** The words of the board. */
export const enum Board {
  /** It changes whenever helpers have a reason to look at the board again. */
  Bell,
  /** How many of the arena's teams have been dismissed. Their helpers must let go of it. */
  Dismissed,
  /** How often the memory has grown. */
  Growths,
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

/**
 * All that a helper needs of an arena. It travels through the caller's thread, and so has no module: Firefox cannot read
 * one on a page that forbids WASM, even if the workers allow it.
 */
export interface Team {
  memory: WebAssembly.Memory;
  board: Int32Array;
  /** How many teams the arena has had before this one. */
  predecessors: number;
  /** The addresses of the picture's block, and of the working memory of each seat. */
  block: number;
  temporaries: number[];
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
/** A helper that finds nothing to do waits so long for the next step, before it turns to its event loop. */
const NAP_MS = 0.5;
/** How often an idle helper looks at the board where it cannot be woken. */
const POLL_MS = 8;
/** After this long a helper lets its thread look for other tasks. */
const TURN_MS = 2;

function ringBell(board: Int32Array): void {
  Atomics.add(board, Board.Bell, 1);
  Atomics.notify(board, Board.Bell);
}

export function dismiss({ board }: Team): void {
  Atomics.add(board, Board.Dismissed, 1);
  ringBell(board);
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

type WaitAsync = (words: Int32Array, index: number, value: number) => { value: unknown };

/** Settles once the bell has rung again, or soon where the engine has no `Atomics.waitAsync`. */
async function nextBell(board: Int32Array, bell: number): Promise<void> {
  const { waitAsync } = Atomics as { waitAsync?: WaitAsync };
  await (waitAsync ? waitAsync(board, Board.Bell, bell).value : new Promise((wake) => setTimeout(wake, POLL_MS)));
}

/**
 * Makes this thread a helper until the team is dismissed. No two threads may have the same seat in an arena. It works in
 * short turns between the thread's other tasks, and holds no chunk from one turn to the next.
 */
export function assist(team: Team, seat: number): void {
  const { board, memory } = team;
  const kernels = instantiate(compiledModule(true), memory);
  let growths = 0;
  const turn = (): void => {
    for (const end = performance.now() + TURN_MS; performance.now() < end; ) {
      const bell = Atomics.load(board, Board.Bell);
      if (Atomics.load(board, Board.Dismissed) !== team.predecessors) return;
      if (claim(board)) {
        // V8 tells other threads of a new size only at their next interrupt, and until then `memory.copy` would trap.
        if (growths !== board[Board.Growths]) memory.grow(0);
        growths = board[Board.Growths];
        helpWithChunk(team, kernels, team.temporaries[seat]);
      } else if (
        !changesSoon(board, Board.Bell, bell) &&
        Atomics.wait(board, Board.Bell, bell, NAP_MS) === 'timed-out'
      ) {
        void nextBell(board, bell).then(() => defer(turn));
        return;
      }
    }
    defer(turn);
  };
  defer(turn);
}
