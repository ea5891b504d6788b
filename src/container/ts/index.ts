// Opens an MPEG transport stream (ISO/IEC 13818-1, 2.4). Mediabunny finds no VVC, LATM or Opus in one, and follows
// neither a new map nor a clock that starts again, so all of it is read here.

import type { AnyContents } from '../any-media.js';
import type { Context } from '../context.js';
import type { ElementaryStream, Multiplex, Piece } from '../pes/multiplex.js';
import { contentsOf } from '../pes/tracks.js';
import type { Reader } from '../reader.js';
import { Follower } from './follower.js';
import type { Grid } from './grid.js';
import { transportPackets } from './packets.js';
import { type Programme, readDirectory } from './programmes.js';

export async function openTransportStream(reader: Reader, grid: Grid, context: Context): Promise<AnyContents> {
  const directory = await readDirectory(reader, grid, context);
  const multiplex: Multiplex = {
    programmes: directory.programmes.map(({ streams }) => streams),
    changes: false,
    async *pieces(wanted: ElementaryStream[], from: number, to?: number): AsyncGenerator<Piece[]> {
      const programme = directory.programmes.find(({ streams }) => streams.includes(wanted[0])) as Programme;
      const follower = new Follower(directory, programme, wanted, context);
      for await (const packets of transportPackets(reader, grid, from, to)) {
        const pieces: Piece[] = [];
        for (const packet of packets) follower.push(packet, pieces);
        this.changes ||= follower.changed;
        yield pieces;
      }
      const last: Piece[] = [];
      if (to === undefined) follower.finish(last);
      yield last;
    },
  };
  return contentsOf('mpeg-ts', multiplex, reader, context);
}
