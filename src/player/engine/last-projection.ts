// Carries a projection over into sequences that name none. An SEI message lasts only for its own sequence, but some
// encoders do not repeat it in each, and their video must not turn flat on the way.
import type { PictureKind } from '../../bitstream/nal.js';
import type { Projection } from '../../metadata/projection.js';
import type { Picture } from './pictures.js';

/** A picture of these kinds is never the first that a sequence outputs. */
const WITHIN_SEQUENCE: (PictureKind | undefined)[] = ['trailing', 'tsa', 'stsa'];

export class LastProjection {
  private last: { shape: string; projection: Projection } | undefined;

  /** A projection that the container gives holds for its own track alone, so that is not carried over. */
  constructor(private readonly isContainers: () => boolean) {}

  /** Passes on the pictures of a run, and gives the last projection to each of its size that has none. */
  async *carry(pictures: AsyncIterable<Picture>): AsyncGenerator<Picture> {
    let followsOwn = false;
    for await (const picture of pictures) {
      const { look, frames } = picture;
      const { projection } = look;
      const shape = `${look.displayWidth}×${look.displayHeight}`;
      const isCancelled = followsOwn && WITHIN_SEQUENCE.includes(frames?.[0].kind);
      if (projection) this.last = this.isContainers() ? undefined : { shape, projection };
      else if (isCancelled) this.last = undefined;
      else if (this.last?.shape === shape)
        for (const each of frames ?? [look]) Object.assign(each, { projection: this.last.projection });
      followsOwn = projection !== undefined;
      yield picture;
    }
  }
}
