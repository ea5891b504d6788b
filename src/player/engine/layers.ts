// Plays stereo video that has a layer for each eye (MV-HEVC). The second layer is decoded only while its eye is shown,
// and then the two frames of each time become one picture.
import type { Decoder, PacketSource, RunOptions } from '../../decoder/decoder.js';
import type { Frame } from '../../decoder/frame.js';
import type { TrackHints } from '../../decoder/presentation.js';
import { type Picture, pictureOfFrames } from './pictures.js';
import type { Viewport } from './viewport.js';

type Track = Pick<TrackHints, 'layeredStereo' | 'baseEye' | 'projection'>;

/** The frames of each time, base layer first. After a seek or at damage, one may be alone. */
export async function* pairsOf<F extends Pick<Frame, 'timestamp' | 'layerId' | 'close'>>(
  frames: AsyncIterable<F>,
): AsyncGenerator<F[]> {
  const held: F[] = [];
  try {
    for await (const frame of frames) {
      const [first] = held;
      held.push(frame);
      if (first?.timestamp === frame.timestamp && first.layerId < frame.layerId) yield held.splice(0);
      else if (first) yield held.splice(0, 1);
    }
    if (held.length) yield held.splice(0);
  } finally {
    for (const frame of held) frame.close();
  }
}

export class LayerChoice {
  /** The track that is being decoded, and whether that includes its second layer. */
  private chosen: { track: Track; both: boolean } | undefined;
  /** A raw stream has no container to say that it has two layers, but then its frames name their eye. */
  private found: Track | undefined;

  constructor(private readonly viewport: Viewport) {}

  /** What the container says of the track that is being decoded. */
  get track(): Track | undefined {
    return this.chosen?.track;
  }

  /** The video has a layer for each eye. */
  get layered(): boolean {
    return (this.track?.layeredStereo ?? this.found?.layeredStereo) === true;
  }

  /** The eyes that are shown now call for other layers than are being decoded. */
  get outdated(): boolean {
    return this.chosen !== undefined && this.chosen.both !== this.needsBoth(this.chosen.track);
  }

  /** A track's decoding starts. Returns whether it needs both layers, which a browser's decoder does not give. */
  choose(track: Track): boolean {
    this.chosen = { track, both: this.needsBoth(track) };
    return this.chosen.both;
  }

  /** Until the next `choose`, nothing is being decoded. */
  forget(): void {
    this.chosen = undefined;
  }

  /** Decodes what is shown of the packets: those layers, in that region. `shift` is added to the frames' times. */
  async *pictures(
    decoder: Decoder,
    packets: PacketSource,
    options: RunOptions,
    shift: number,
  ): AsyncGenerator<Picture> {
    options.signal?.throwIfAborted();
    const allLayers = this.choose(options.hints ?? {});
    this.viewport.steer(decoder);
    const frames = decoder.decode(packets, { ...options, allLayers });
    if (allLayers) for await (const pair of pairsOf(frames)) yield pictureOfFrames(pair, decoder, shift);
    else {
      for await (const frame of frames) {
        if (frame.eye) this.found ??= { layeredStereo: true, baseEye: frame.eye };
        yield pictureOfFrames([frame], decoder, shift);
      }
    }
  }

  private needsBoth(track: Track): boolean {
    const { layeredStereo, baseEye = 'left' } = track.layeredStereo === undefined ? (this.found ?? track) : track;
    return layeredStereo === true && this.viewport.choosesEyes && this.viewport.eyes.some((eye) => eye !== baseEye);
  }
}
