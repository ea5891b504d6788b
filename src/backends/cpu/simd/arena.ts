// An arena is one WASM memory with all that the SIMD kernels touch for pictures of one size: the surfaces, the working
// planes and a copy of the current picture's lists. A WASM memory never shrinks, so it is given back only as a whole.
// An empty one can be laid out again for another size.

import { initialAlfTaps, LoadedBanks } from '../../../work/alf-table.js';
import type { Lists, PictureFormat } from '../../../work/picture-work.js';
import type { StoredPlanes } from '../../backend.js';
import { planeLayout } from '../../planes.js';
import { type ArrayMaker, layOutMemory, type WorkingMemory, type Workspace } from '../workspace.js';
import { Block, LIST_NAMES, PAGE_BYTES, SLACK_BYTES, STATIC_BYTES, TEMPORARY_BYTES, writeBlock } from './block.js';
import { createMemory, instantiate, type SimdKernels, unlessOutOfMemory } from './module.js';
import { Board, dismiss, type Team } from './team.js';

const CACHE_LINE = 64;

/** A picture keeps one helper busy for each so many of its luma samples. */
const SAMPLES_PER_HELPER = 2 ** 17;

/** The room that an array takes, with the slack after it, which is also the slack before the next. */
function roomFor(bytes: number): number {
  return Math.ceil((bytes + SLACK_BYTES) / CACHE_LINE) * CACHE_LINE;
}

const BOARD = STATIC_BYTES;
const BLOCK = BOARD + roomFor(4 * Board.Words);
const TEMPORARIES = BLOCK + roomFor(4 * Block.Words);

/** The lengths of the planes of the largest picture that one of this format can refer to. */
export function largestPlanes({ width, height, maxWidth, maxHeight, chromaFormat }: PictureFormat): [number, number] {
  const geometry = { width: Math.max(width, maxWidth), height: Math.max(height, maxHeight), chromaFormat };
  return [planeLayout(geometry, 0).length, planeLayout(geometry, 1).length];
}

/** The bytes that the working planes take for pictures of a format, that each surface takes, and that all are likely to. */
function roomsOf(format: PictureFormat): { working: number; surface: number; likely: number } {
  const lengths = largestPlanes(format);
  const surface = roomFor(2 * lengths[0]) + roomFor(2 * lengths[1]);
  let working = 0;
  layOutMemory(...lengths, 1, (Type, length) => {
    working += roomFor(length * Type.BYTES_PER_ELEMENT);
    return new Type(0);
  });
  // Pages cost nothing until they are touched, so there is room from the start for the likely surfaces, and for lists.
  return { working, surface, likely: working + (format.capacity + 1) * surface };
}

export class Arena {
  readonly kernels: SimdKernels;
  banks = new LoadedBanks();
  /** What other threads need to join in, if the memory is shared. A new layout may replace it. */
  team: Team | undefined;
  /** Growing replaces these views, and those of the surfaces. */
  working!: WorkingMemory;

  private readonly memory: WebAssembly.Memory;
  private readonly workingStart: number;
  private lengths: [number, number] = [0, 0];
  private surfaceBytes = 0;
  /** The most surfaces that any of its streams has expected to need. */
  private capacity = 0;
  private readonly surfaces = new Map<StoredPlanes, { address: number; format: PictureFormat }>();
  private vacant: number[] = [];
  private listRoom = { address: 0, bytes: 0 };
  private end = 0;
  /** Earlier layouts have left their values up to here. */
  private staleEnd = 0;

  /** Up to `helpers` other threads can work in it. Throws a `RangeError` if there is no memory for it. */
  constructor(
    module: WebAssembly.Module,
    format: PictureFormat,
    private readonly helpers: number,
  ) {
    this.workingStart = TEMPORARIES + (1 + helpers) * TEMPORARY_BYTES + SLACK_BYTES;
    this.memory = createMemory(this.workingStart + roomsOf(format).likely, helpers > 0);
    this.kernels = instantiate(module, this.memory);
    this.layOut(format);
  }

  get bytes(): number {
    return this.memory.buffer.byteLength;
  }

  get empty(): boolean {
    return this.surfaces.size === 0;
  }

  /** A caller has held far more frames than a stream needs. */
  get swollen(): boolean {
    return this.surfaces.size + this.vacant.length > 2 * this.capacity;
  }

  holds(surface: StoredPlanes): boolean {
    return this.surfaces.has(surface);
  }

  /** Makes an empty arena as good as a new one for a format. Throws a `RangeError` if the memory cannot grow. */
  reuse(format: PictureFormat): this {
    this.growTo(this.workingStart + roomsOf(format).likely);
    this.layOut(format);
    return this;
  }

  /** Throws a `RangeError` if the memory cannot grow. */
  allocate(format: PictureFormat): StoredPlanes & { format: PictureFormat } {
    this.capacity = Math.max(this.capacity, format.capacity);
    const address = this.vacant.pop() ?? this.claim(this.surfaceBytes);
    const surface = { format, ...this.viewSurface(address, format) };
    this.surfaces.set(surface, { address, format });
    return surface;
  }

  release(surface: StoredPlanes): void {
    const place = this.surfaces.get(surface);
    if (place) this.vacant.push(place.address);
    this.surfaces.delete(surface);
  }

  /** Copies a picture's lists in. Throws a `RangeError` if the memory cannot grow. */
  placeLists(lists: Lists): Lists {
    const bytes = LIST_NAMES.reduce((sum, name) => sum + roomFor(lists[name].byteLength), 0);
    // The old room is lost. Doubling keeps all that is ever lost below the size of the last.
    if (bytes > this.listRoom.bytes) this.listRoom = { address: this.claim(2 * bytes), bytes: 2 * bytes };
    const make = this.arraysFrom(this.listRoom.address);
    const placed = { ...lists };
    for (const name of LIST_NAMES) {
      placed[name] = make(Int32Array, lists[name].length);
      placed[name].set(lists[name]);
    }
    return placed;
  }

  /** Makes the kernels work on a workspace, all of whose arrays are in this arena. */
  enter(space: Workspace): void {
    writeBlock(new Int32Array(this.memory.buffer, BLOCK, Block.Words), space);
    this.kernels.enter(BLOCK, TEMPORARIES);
  }

  /** The memory goes once the helpers have left it, too. */
  close(): void {
    if (this.team) dismiss(this.team);
    this.team = undefined;
  }

  private layOut(format: PictureFormat): void {
    const rooms = roomsOf(format);
    this.lengths = largestPlanes(format);
    this.surfaceBytes = rooms.surface;
    this.capacity = format.capacity;
    this.vacant = [];
    this.listRoom = { address: 0, bytes: 0 };
    this.staleEnd = Math.max(this.staleEnd, this.end);
    this.end = this.workingStart;
    this.claim(rooms.working);
    this.working = this.viewWorking();
    this.working.alfTaps.set(initialAlfTaps());
    this.banks = new LoadedBanks();
    this.seat(Math.min(this.helpers, Math.ceil(this.lengths[0] / SAMPLES_PER_HELPER)));
  }

  /** Replaces the team, unless it has this many seats. */
  private seat(seats: number): void {
    if (seats === (this.team?.temporaries.length ?? 0)) return;
    this.close();
    const { memory } = this;
    const board = new Int32Array(memory.buffer, BOARD, Board.Words);
    const temporaries = Array.from({ length: seats }, (_, seat) => TEMPORARIES + (1 + seat) * TEMPORARY_BYTES);
    this.team = { memory, board, predecessors: board[Board.Dismissed], block: BLOCK, temporaries };
  }

  /** Gives the address of so many bytes, all of them zero. */
  private claim(bytes: number): number {
    const address = this.end;
    this.growTo(address + bytes);
    this.end += bytes;
    if (address < this.staleEnd) {
      new Uint8Array(this.memory.buffer, address, Math.min(bytes, this.staleEnd - address)).fill(0);
    }
    return address;
  }

  private growTo(end: number): void {
    const missing = end - this.bytes;
    if (missing <= 0) return;
    const grow = (bytes: number): number => this.memory.grow(Math.ceil(bytes / PAGE_BYTES));
    // V8 answers each growth with a full collection, so the memory doubles if it can.
    if (unlessOutOfMemory(() => grow(Math.max(missing, this.end))) === undefined) grow(missing);
    if (this.helpers) new Int32Array(this.memory.buffer, BOARD, Board.Words)[Board.Growths]++;
    this.working = this.viewWorking();
    for (const [surface, place] of this.surfaces) Object.assign(surface, this.viewSurface(place.address, place.format));
  }

  /** Makes arrays that follow each other in the memory. */
  private arraysFrom(start: number): ArrayMaker {
    const { buffer } = this.memory;
    let next = start;
    return (Type, length) => {
      const array = new Type(buffer, next, length);
      next += roomFor(array.byteLength);
      return array;
    };
  }

  private viewWorking(): WorkingMemory {
    return layOutMemory(...this.lengths, 1, this.arraysFrom(this.workingStart));
  }

  private viewSurface(address: number, format: PictureFormat): StoredPlanes {
    const [luma, chroma] = [planeLayout(format, 0), planeLayout(format, 1)];
    const make = this.arraysFrom(address);
    return {
      luma: make(Uint16Array, luma.length),
      chroma: make(Uint16Array, chroma.length),
      stride: luma.stride,
      chromaStride: chroma.stride,
    };
  }
}
