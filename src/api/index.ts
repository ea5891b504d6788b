// The package's main entry, `shadec`. A codec is loaded when a stream first needs it.
export type { Plane } from '../backends/planes.js';
export type { Span } from '../base/clock.js';
export { DecodeError, type ErrorCode } from '../base/errors.js';
export { DEFAULT_LIMITS, type Limits } from '../base/limits.js';
export type { CodecName, PictureKind } from '../bitstream/nal.js';
export type { Packet, TrackConfig } from '../bitstream/packet.js';
export type { FrameSei } from '../bitstream/sei.js';
export type { Colour, Ratio } from '../codecs/common/usability.js';
export type { MediaInput, RandomAccess } from '../container/media.js';
export { type BackendInfo, type ByteSource, Decoder, type PacketSource, type RunOptions } from '../decoder/decoder.js';
export type { Frame } from '../decoder/frame.js';
export type { DecoderOptions } from '../decoder/options.js';
export type { DecoderStats } from '../decoder/stats.js';
export type { FrameDescription } from '../metadata/description.js';
export type { Projection } from '../metadata/projection.js';
export type { DrawOptions, TextureOptions, View } from '../present/options.js';
export { type DecodeOptions, decode, type SourceOptions } from './decode.js';
export { type Chunk, ShadecDecoder, type ShadecDecoderInit } from './video-decoder.js';
