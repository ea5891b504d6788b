// Shadec's side of the installed `VideoDecoder`. It is loaded with the first configuration that is left to Shadec.
import type { DecoderOptions } from '../../decoder/options.js';
import { ConvertingDecoder } from '../converting-decoder.js';

export type Engine = ConvertingDecoder<VideoFrame>;

export interface EngineListener extends VideoDecoderInit {
  dequeue(): void;
}

/** A decoder that a program drops without closing would hold its workers and pictures for ever. */
const dropped = new FinalizationRegistry<Engine>((engine) => engine.close());

/** The engine holds its listener only weakly, and closes once that is collected. */
export function openEngine(config: VideoDecoderConfig, options: DecoderOptions, listener: EngineListener): Engine {
  const weak = new WeakRef(listener);
  const engine = new ConvertingDecoder(config, options, {
    convert: (frame) => frame.toVideoFrame().finally(() => frame.close()),
    output: (frame) => weak.deref()?.output(frame),
    error: (error) => weak.deref()?.error(error),
    dequeue: () => weak.deref()?.dequeue(),
  });
  dropped.register(listener, engine);
  return engine;
}
