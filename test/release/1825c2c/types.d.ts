// The types of release 1825c2c, with a namespace for each entry.
export namespace shadec {
    export { DEFAULT_LIMITS, DecodeError, Decoder, ShadecDecoder, decode };
    export type { BackendInfo, ByteSource, Chunk, CodecName, Colour, DecodeOptions, DecoderOptions, DecoderStats, DrawOptions, ErrorCode, Frame, FrameDescription, FrameSei, Limits, MediaInput, Packet, PacketSource, PictureKind, Plane, Projection, RandomAccess, Ratio, RunOptions, ShadecDecoderInit, SourceOptions, Span, TextureOptions, TrackConfig, View };
}
export namespace shadec_vvc {
    export { DEFAULT_LIMITS, DecodeError, Decoder, ShadecDecoder, decode, preload };
    export type { BackendInfo, ByteSource, Chunk, CodecName, Colour, DecodeOptions, DecoderOptions, DecoderStats, DrawOptions, ErrorCode, Frame, FrameDescription, FrameSei, Limits, MediaInput, Packet, PacketSource, PictureKind, Plane, Projection, RandomAccess, Ratio, RunOptions, ShadecDecoderInit, SourceOptions, Span, TextureOptions, TrackConfig, View };
}
export namespace shadec_hevc {
    export { DEFAULT_LIMITS, DecodeError, Decoder, ShadecDecoder, decode, preload$ as preload, registerHevcDecoder };
    export type { BackendInfo, ByteSource, Chunk, CodecName, Colour, DecodeOptions, DecoderOptions, DecoderStats, DrawOptions, ErrorCode, Frame, FrameDescription, FrameSei, Limits, MediaInput, Packet, PacketSource, PictureKind, Plane, Projection, RandomAccess, Ratio, RunOptions, ShadecDecoderInit, SourceOptions, Span, TextureOptions, TrackConfig, View };
}
export namespace shadec_container {
    export { openMedia };
    export type { AudioPacket, AudioSupport, AudioTrack, Media, MediaFormat, MediaInput, MediaOptions, RandomAccess, ReadOptions, TimeRange, VideoDescription, VideoTrack };
}
export namespace shadec_player {
    export { ShadecVideo, configuration };
    export type { AudioTrack$ as AudioTrack, AudioTrackList, Path, PlayerConfiguration, PlayerError, PlayerStats };
}
export namespace shadec_inspect {
    export { Rational, check, inspect, pace, wallClock };
    export type { Clock, HrdViolation, InspectOptions, PictureReport, Report, Rule, Schedule, ScheduledUnit, StreamSummary, Violation };
}
export namespace shadec_experiment {
    export { CpuBackend, GpuBackend, Workbench, capturePicture, digestOf, isolateStage, twinOutputs };
    export type { Capture, Kernel, Outputs, Stage, Variant };
}
export namespace shadec_node {
    export { loadNodeGpu, md5 };
    export type {  };
}
interface DecodeOptions extends DecoderOptions, SourceOptions {
}
declare function decode(source: MediaInput, options?: DecodeOptions): AsyncGenerator<Frame>;
interface SourceOptions {
    track?: number;
    start?: number;
    fetch?: RequestInit;
    signal?: AbortSignal;
    maxSpoolBytes?: number;
}
type Chunk = EncodedVideoChunk | EncodedVideoChunkInit;
declare class ShadecDecoder extends EventTarget {
    ondequeue: ((event: Event) => void) | null;
    constructor(init: ShadecDecoderInit);
    static isConfigSupported(config: VideoDecoderConfig): Promise<VideoDecoderSupport>;
    get state(): CodecState;
    get decodeQueueSize(): number;
    get stats(): DecoderStats;
    get backend(): BackendInfo | undefined;
    get maxTemporalId(): number;
    set maxTemporalId(id: number);
    configure(config: VideoDecoderConfig): void;
    decode(chunk: Chunk): void;
    flush(): Promise<void>;
    reset(): void;
    close(): void;
}
interface ShadecDecoderInit extends DecoderOptions {
    output(frame: Frame): void;
    error(error: DOMException): void;
}
declare class DecodeError extends Error {
    readonly code: ErrorCode;
    readonly name = "DecodeError";
    readonly offset: number | undefined;
    readonly picture: number | undefined;
    constructor(code: ErrorCode, message: string, { offset, picture, cause }?: ErrorPlace & {
        cause?: unknown;
    });
    static [Symbol.hasInstance](value: unknown): value is DecodeError;
}
type ErrorCode = 
'unknown-format'
 | 'unsupported'
 | 'limit-exceeded'
 | 'invalid-data'
 | 'missing-reference'
 | 'hash-mismatch'
 | 'read-failure'
 | 'worker-failure'
 | 'gpu-failure';
type CodecName = 'vvc' | 'hevc';
type PictureKind = 'trailing' | 'tsa' | 'stsa' | 'radl' | 'rasl' | 'idr' | 'cra' | 'bla' | 'gdr';
interface Packet {
    data: Uint8Array;
    config: TrackConfig;
    timestamp: number | undefined;
    duration: number | undefined;
}
interface TrackConfig {
    codec: CodecName;
    lengthSize: number;
    parameterSets: Uint8Array[];
}
declare const DEFAULT_LIMITS: Readonly<Limits>;
interface Limits {
    maxLumaSamples: number;
    maxSide: number;
    maxMemoryBytes: number;
    maxNalUnitBytes: number;
    maxSlices: number;
    maxTiles: number;
    maxLayers: number;
    maxNesting: number;
}
interface Colour {
    primaries: number;
    transfer: number;
    matrix: number;
    fullRange: boolean;
    chromaLocation: number;
}
type Ratio = [numerator: number, denominator: number];
type MediaInput = string | URL | Request | Response | Blob | Bytes | ReadableStream<Bytes> | Iterable<Bytes> | AsyncIterable<Bytes> | RandomAccess;
interface RandomAccess {
    size: number;
    read(start: number, end: number): Bytes | Promise<Bytes>;
    close?(): unknown;
    url?: string;
    open?(url: string): MediaInput | Promise<MediaInput>;
}
interface BackendInfo {
    kind: 'gpu' | 'cpu';
    description: string;
    reason: string | undefined;
}
type ByteSource = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
declare class Decoder {
    readonly stats: DecoderStats;
    backend: BackendInfo | undefined;
    constructor(options?: DecoderOptions);
    get maxTemporalId(): number;
    set maxTemporalId(id: number);
    decode(source: ByteSource | PacketSource, options?: RunOptions): AsyncGenerator<Frame>;
    close(): void;
}
type PacketSource = Iterable<Packet> | AsyncIterable<Packet>;
interface RunOptions {
    signal?: AbortSignal;
    hints?: TrackHints;
}
declare class Frame extends Described {
    get colorSpace(): VideoColorSpaceInit;
    get device(): GPUDevice | undefined;
    planes(): Promise<Plane[]>;
    toTexture(options?: TextureOptions): Promise<GPUTexture>;
    draw(canvas: Canvas, options?: DrawOptions): Promise<void>;
    toVideoFrame(): Promise<VideoFrame>;
    clone(): Frame;
    close(): void;
}
interface FrameDescription {
    readonly codec: CodecName;
    readonly timestamp: number;
    readonly duration: number | null;
    readonly width: number;
    readonly height: number;
    readonly codedWidth: number;
    readonly codedHeight: number;
    readonly displayWidth: number;
    readonly displayHeight: number;
    readonly sampleAspectRatio: Ratio | undefined;
    readonly frameRate: Ratio | undefined;
    readonly bitDepth: number;
    readonly chromaBitDepth: number;
    readonly chromaFormat: '4:0:0' | '4:2:0' | '4:2:2' | '4:4:4';
    readonly colour: Colour;
    readonly masteringDisplay: MasteringDisplay | undefined;
    readonly contentLight: ContentLight | undefined;
    readonly rotation: 0 | 90 | 180 | 270;
    readonly mirrored: boolean;
    readonly projection: Projection | undefined;
    readonly field: 'top' | 'bottom' | 'unknown' | undefined;
    readonly sei: FrameSei[];
    readonly kind: PictureKind;
    readonly order: number;
    readonly layerId: number;
    readonly temporalId: number;
    readonly damaged: boolean;
}
interface DecoderOptions {
    backend?: 'auto' | 'gpu' | 'cpu' | Backend;
    device?: GPUDevice;
    strict?: boolean;
    verify?: boolean;
    maxTemporalId?: number;
    outputLayerSet?: number;
    allLayers?: boolean;
    optimizeForLatency?: boolean;
    limits?: Partial<Limits>;
    workers?: number;
    workerUrl?: string | URL;
    sharedMemory?: boolean;
    minJobBytes?: number;
    picturesInFlight?: number;
    onDamage?: (error: DecodeError) => void;
    onWarning?: (message: string) => void;
    onSpan?: (span: Span) => void;
}
declare class DecoderStats {
    pictures: number;
    damagedPictures: number;
    slices: number;
    listsBuilt: number;
    alfSetsUsed: number;
    parseJobs: number;
    hashesChecked: number;
    modes: ParallelMode[];
    controlMs: number;
    parseMs: number;
    motionMs: number;
    buildMs: number;
    serialMs: number;
}
type Projection = FlatProjection | EquirectangularProjection | CubeMapProjection | OtherProjection;
interface FrameSei extends SeiMessage {
    suffix: boolean;
}
interface DrawOptions {
    fit?: 'contain' | 'cover' | 'fill';
    view?: View;
    projection?: Projection;
    hdr?: boolean;
}
interface TextureOptions extends Pick<DrawOptions, 'view' | 'projection'> {
    width?: number;
    height?: number;
    format?: 'rgba8unorm' | 'bgra8unorm' | 'rgb10a2unorm' | 'rgba16float';
    target?: GPUTexture;
}
interface View {
    yaw?: number;
    pitch?: number;
    roll?: number;
    fov?: number;
}
interface Plane {
    width: number;
    height: number;
    samples: Uint8Array | Uint16Array;
}
interface Span {
    track: string;
    name: string;
    start: number;
    end: number;
}
declare function preload(options?: DecoderOptions): Promise<void>;
declare function registerHevcDecoder(options?: DecoderOptions): Promise<void>;
declare function preload$(options?: DecoderOptions): Promise<void>;
interface AudioPacket {
    data: Uint8Array;
    timestamp: number;
    duration: number;
}
type AudioSupport = {
    config: AudioDecoderConfig;
    reason?: undefined;
} | {
    config?: undefined;
    reason: string;
};
interface AudioTrack {
    language: string | undefined;
    name: string | undefined;
    decoderConfig(): Promise<AudioSupport>;
    packets(options?: ReadOptions): AsyncGenerator<AudioPacket>;
}
interface Media extends Contents {
    videoTrack(index?: number): VideoTrack;
    close(): void;
}
type MediaFormat = 'mp4' | 'matroska' | 'mpeg-ts' | 'hls' | 'annex-b';
interface MediaOptions {
    fetch?: RequestInit;
    signal?: AbortSignal;
    maxSpoolBytes?: number;
    maxNesting?: number;
    onWarning?: (warning: DecodeError) => void;
}
interface ReadOptions {
    start?: number;
}
interface TimeRange {
    start: number;
    end: number;
}
interface VideoDescription {
    codec: CodecName | undefined;
    codecString: string | undefined;
    encrypted: boolean;
    width: number | undefined;
    height: number | undefined;
    rotation: 0 | 90 | 180 | 270;
    mirrored: boolean;
    sampleAspectRatio: Ratio | undefined;
    colour: Partial<Colour>;
    projection: Projection | undefined;
    presented: TimeRange;
    bandwidth: number | undefined;
}
interface VideoTrack extends VideoDescription {
    packets(options?: ReadOptions): AsyncGenerator<Packet>;
    bytes?(): AsyncGenerator<Uint8Array>;
}
declare function openMedia(input: MediaInput, options?: MediaOptions): Promise<Media>;
interface AudioTrack$ {
    readonly id: string;
    readonly kind: 'main' | 'alternative';
    readonly label: string;
    readonly language: string;
    enabled: boolean;
}
declare class AudioTrackList extends EventTarget {
    readonly [index: number]: AudioTrack$;
    get length(): number;
    getTrackById(id: string): AudioTrack$ | null;
    [Symbol.iterator](): Iterator<AudioTrack$>;
}
declare const configuration: PlayerConfiguration;
interface PlayerConfiguration {
    playerWorkerUrl?: string | URL;
    workerUrl?: string | URL;
    limits?: Partial<Limits>;
}
interface PlayerError {
    code: 2 | 3 | 4;
    reason: ErrorCode;
    message: string;
}
type Path = 'native' | 'webgpu' | 'cpu';
interface PlayerStats {
    path: Path | undefined;
    detail: string;
    presentedFrames: number;
    droppedFrames: number;
    damagedFrames: number;
    frameRate: number;
    maxTemporalId: number;
    rendition: number;
    stages: {
        headers: number;
        parsing: number;
        motion: number;
        lists: number;
        drawing: number;
    };
}
declare class ShadecVideo extends MediaElement {
    static readonly observedAttributes: string[];
    constructor();
    get videoWidth(): number;
    get videoHeight(): number;
    get textTracks(): TextTrackList;
    get path(): Path | null;
    get stats(): PlayerStats | null;
    get activeProjection(): Projection | null;
    get yaw(): number;
    set yaw(yaw: number);
    get pitch(): number;
    set pitch(pitch: number);
    get fov(): number;
    set fov(fov: number);
    addTextTrack(kind: TextTrackKind, label?: string, language?: string): TextTrack;
    requestVideoFrameCallback(callback: VideoFrameRequestCallback): number;
    cancelVideoFrameCallback(handle: number): void;
    getVideoPlaybackQuality(): VideoPlaybackQuality;
    connectedCallback(): void;
    disconnectedCallback(): void;
    attributeChangedCallback(name: string, _old: string | null, value: string | null): void;
}
type Rule = 'hrd-overflow' | 'hrd-underflow' | 'buffering-period' | 'restricted-lists' | 'wraparound' | 'aps-layer' | 'entry-points' | 'substream-end' | 'tiles-with-wavefronts' | 'level' | 'syntax';
interface Clock {
    waitUntil(time: number): Promise<void> | undefined;
}
declare function pace({ units }: Schedule, clock?: Clock): AsyncGenerator<Uint8Array>;
declare function wallClock(): Clock;
declare class Rational {
    readonly numerator: bigint;
    readonly denominator: bigint;
    constructor(numerator: bigint | number, denominator?: bigint | number);
    plus({ numerator, denominator }: Rational): Rational;
    minus(other: Rational): Rational;
    times(factor: bigint | number): Rational;
    ceilIn(unit: Rational): bigint;
    exceeds({ numerator, denominator }: Rational): boolean;
    max(other: Rational): Rational;
    valueOf(): number;
    toString(): string;
    toJSON(): {
        exact: string;
        value: number;
    };
}
interface HrdViolation {
    kind: 'overflow' | 'underflow';
    picture: number;
    index: number;
    time: Rational;
}
interface Schedule extends Choice {
    by: 'access-unit' | 'decoding-unit';
    bitRate: number;
    bufferSize: number;
    constantRate: boolean;
    lowDelay: boolean;
    units: ScheduledUnit[];
    outputs: {
        picture: number;
        time: Rational;
    }[];
    violations: HrdViolation[];
}
interface ScheduledUnit {
    picture: number;
    index: number;
    bits: number;
    initialArrival: Rational;
    finalArrival: Rational;
    nominalRemoval: Rational;
    removal: Rational;
    fullness: number;
    data?: Uint8Array;
}
interface PictureReport {
    index: number;
    order: number;
    kind: PictureKind;
    type: 'I' | 'P' | 'B';
    layerId: number;
    temporalId: number;
    output: boolean;
    bytes: number;
    mode: ParallelMode;
    slices: number;
    substreams: number;
    lists: number[][][];
    references: number[];
    alfSets: number[];
    tileColumns: number[];
    tileRows: number[];
    timing: {
        presentation?: number;
        removal?: number;
        output?: number;
    };
}
interface Report {
    format: MediaFormat;
    stream: StreamSummary;
    pictures: PictureReport[];
    schedules: Schedule[];
    violations: Violation[];
}
interface StreamSummary {
    codec: CodecName;
    profile: string;
    tier: 'main' | 'high';
    level: number | undefined;
    width: number;
    height: number;
    chromaFormat: '4:0:0' | '4:2:0' | '4:2:2' | '4:4:4';
    bitDepth: number;
    chromaBitDepth: number;
    frameRate: Ratio | undefined;
    colour: Colour;
    projection: Projection | undefined;
}
interface Violation {
    rule: Rule;
    picture: number;
    message: string;
}
interface InspectOptions extends Omit<SourceOptions, 'start'>, Pick<DecoderOptions, 'maxTemporalId' | 'outputLayerSet' | 'limits'> {
    parse?: boolean;
    keepData?: boolean;
}
declare function inspect(source: MediaInput, options?: InspectOptions): Promise<Report>;
declare function check(source: MediaInput, options?: InspectOptions): Promise<Violation[]>;
declare class CpuBackend implements Backend<CpuSurface> {
    readonly kind = "cpu";
    readonly description = "CPU";
    readonly counts: BackendCounts;
    onSpan?: (span: Span) => void;
    allocate(format: PictureFormat): CpuSurface;
    release(surface: CpuSurface): void;
    clear(surface: CpuSurface): void;
    patch(target: CpuSurface, donor: CpuSurface | undefined, rectangles: Crop[]): void;
    submit(work: PictureWork, target: CpuSurface, references: CpuSurface[], wantRefinements: boolean): Promise<Submission>;
    reconstruct(work: PictureWork, target: CpuSurface, references: CpuSurface[]): Int32Array | undefined;
    read<T>(surface: CpuSurface, use: (planes: StoredPlanes) => T): Promise<T>;
    close(): void;
}
declare class GpuBackend implements Backend<GpuSurface> {
    readonly kind = "gpu";
    readonly description: string;
    readonly counts: BackendCounts;
    onSpan?: (span: Span) => void;
    constructor(device: Device);
    static create(gpu: GPU): Promise<GpuBackend>;
    get closed(): boolean;
    allocate(format: PictureFormat): GpuSurface;
    release(surface: GpuSurface): void;
    clear(surface: GpuSurface): void;
    patch(target: GpuSurface, donor: GpuSurface | undefined, rectangles: Crop[]): void;
    submit(work: PictureWork, target: GpuSurface, references: GpuSurface[], wantRefinements: boolean): Promise<Submission>;
    read<T>(surface: GpuSurface, use: (planes: StoredPlanes) => T): Promise<T>;
    get gpu(): GPUDevice;
    use<T>(surface: GpuSurface, action: (textures: GPUTexture[], layer: number) => T): Promise<T>;
    replaceKernel(kernel: Kernel, variant: Variant): Promise<void>;
    close(): void;
}
interface Variant {
    code?: string;
    lanes?: number;
    shape?: Shape;
}
type Kernel = HevcKernel | 'dmvr' | 'inter_luma' | 'inter_bdof' | 'inter_affine' | 'inter_chroma' | 'inter_scaled' | 'residual' | 'residual_wide' | 'mix' | 'palette' | 'intra_luma' | 'chroma_scale' | 'intra_chroma' | 'unmap' | 'edge_cells' | 'motion_cells' | 'deblock_luma' | 'deblock_chroma' | 'sao' | 'alf_luma' | 'alf_chroma';
interface Capture {
    work: PictureWork;
    references: StoredPlanes[];
}
declare function capturePicture(source: ByteSource, index: number): Promise<Capture>;
declare function isolateStage({ work, references }: Capture, kernel: Kernel, plane?: number): Stage;
interface Stage {
    space: Workspace;
    steps: Step[];
}
declare function twinOutputs({ space, steps }: Stage): Outputs;
declare function digestOf(outputs: Outputs): Promise<string>;
type Outputs = Record<string, Int32Array | Uint16Array>;
declare class Workbench {
    readonly description: string;
    readonly clock: 'timestamp queries' | 'wall time';
    private constructor();
    static create(gpu: GPU): Promise<Workbench>;
    replaceKernel(kernel: Kernel, variant: Variant): Promise<void>;
    run(stage: Stage): Promise<Outputs>;
    time(stage: Stage, repeats: number): Promise<number>;
    close(): void;
}
declare function loadNodeGpu(): Promise<GPU>;
declare function md5(chunks: Uint8Array[]): Uint8Array;
interface ErrorPlace {
    offset?: number;
    picture?: number;
}
type Bytes = ArrayBufferLike | ArrayBufferView;
interface TrackHints {
    rotation?: 0 | 90 | 180 | 270;
    mirrored?: boolean;
    sampleAspectRatio?: Ratio | undefined;
    colour?: Partial<Colour>;
    projection?: Projection | undefined;
}
declare const Described: new (description: FrameDescription) => FrameDescription;
type Canvas = HTMLCanvasElement | OffscreenCanvas;
interface MasteringDisplay {
    primaries: Chromaticity[];
    whitePoint: Chromaticity;
    maxLuminance: number;
    minLuminance: number;
}
interface ContentLight {
    max: number;
    maxFrameAverage: number;
}
interface Backend<S extends Surface = Surface> {
    readonly kind: 'gpu' | 'cpu';
    readonly description: string;
    readonly gpu?: GPUDevice;
    readonly counts: BackendCounts;
    readonly closed?: boolean;
    onSpan?: (span: Span) => void;
    allocate(format: PictureFormat): S;
    release(surface: S): void;
    clear(surface: S): void;
    patch(target: S, donor: S | undefined, rectangles: Crop[]): void;
    submit(work: PictureWork, target: S, references: S[], wantRefinements: boolean): Promise<Submission>;
    read<T>(surface: S, use: (planes: StoredPlanes) => T): Promise<T>;
    close(): void;
}
type ParallelMode = 'single' | 'tiles' | 'wavefronts' | 'both';
interface FlatProjection extends Views {
    type: 'flat';
}
interface EquirectangularProjection extends Views {
    type: 'equirectangular';
    rotation: Orientation;
    bounds: {
        left: number;
        right: number;
        top: number;
        bottom: number;
    };
    guardBands: {
        left: number;
        right: number;
    };
}
interface CubeMapProjection extends Views {
    type: 'cubemap';
    rotation: Orientation;
    mapping: 'plain' | 'equi-angular' | 'parameterised';
    columns: number;
    rows: number;
    faces: CubeFace[];
    padding: number;
    guardBand: {
        samples: number;
        exterior: boolean;
    };
}
interface OtherProjection extends Views {
    type: 'other';
    name: string;
}
interface SeiMessage {
    type: number;
    payload: Uint8Array;
}
interface Contents {
    format: MediaFormat;
    seekable: boolean;
    live: boolean;
    videoTracks: VideoTrack[];
    audioTracks: AudioTrack[];
    duration(): Promise<number | undefined>;
    liveWindow?(): TimeRange | undefined;
    downloadRate?(): number | undefined;
}
declare abstract class MediaElement extends Reflecting {
    readonly audioTracks: AudioTrackList;
    defaultPlaybackRate: number;
    get srcObject(): Blob | ReadableStream<Uint8Array> | null;
    set srcObject(source: Blob | ReadableStream<Uint8Array> | null);
    get currentSrc(): string;
    get error(): PlayerError | null;
    get networkState(): number;
    get readyState(): number;
    get paused(): boolean;
    get seeking(): boolean;
    get ended(): boolean;
    get duration(): number;
    get currentTime(): number;
    set currentTime(seconds: number);
    get buffered(): TimeRanges;
    get seekable(): TimeRanges;
    get playbackRate(): number;
    set playbackRate(rate: number);
    get volume(): number;
    set volume(volume: number);
    get muted(): boolean;
    set muted(muted: boolean);
    get silenceReason(): string | null;
    canPlayType(type: string): CanPlayTypeResult;
    load(): void;
    play(): Promise<void>;
    pause(): void;
    appendBuffer(bytes: ArrayBuffer | ArrayBufferView): void;
    endOfStream(): void;
}
interface Choice {
    parameters: 'nal' | 'vcl';
    index: number;
    maxTemporalId: number;
}
interface CpuSurface extends Surface, StoredPlanes {
}
interface BackendCounts {
    dispatches: number;
    bytesUploaded: number;
    bytesRead: number;
    alfBanksUploaded: number;
}
interface PictureFormat {
    width: number;
    height: number;
    maxWidth: number;
    maxHeight: number;
    bitDepth: number;
    chromaBitDepth: number;
    chromaFormat: number;
    capacity: number;
    stream?: number;
}
interface Crop {
    left: number;
    top: number;
    width: number;
    height: number;
}
interface PictureWork {
    codec: CodecName;
    serial: number;
    params: Params;
    lists: Lists;
    residualStarts: number[];
    unitStarts: number[];
    levelStarts: [number[], number[]];
    alfBanks: AlfBank[];
    filters: Filters;
}
interface Submission {
    refinements: Promise<Int32Array> | undefined;
    finished: Promise<void>;
}
interface StoredPlanes {
    luma: Uint16Array;
    chroma: Uint16Array;
    stride: number;
    chromaStride: number;
}
interface GpuSurface extends Surface {
    readonly array: SurfaceArray;
    readonly layer: number;
}
declare class Device {
    readonly gpu: GPUDevice;
    readonly description: string;
    private constructor();
    static open(gpu: GPU): Promise<Device>;
    static adopt(gpu: GPUDevice): Device;
    get failed(): boolean;
    throwIfFailed(): void;
    run<T>(calls: () => T): T;
    wait<T>(operation: Promise<T>): Promise<T>;
    close(): void;
}
type Shape = ListShape | PictureShape;
type HevcKernel = 'hevc_intra_luma' | 'hevc_intra_chroma' | 'hevc_deblock_luma' | 'hevc_deblock_chroma' | 'hevc_lossless';
interface Workspace {
    params: Params;
    lists: Lists;
    filters: Filters;
    picture: PlanePair;
    scratch: PlanePair;
    target: StoredPlanes;
    references: StoredPlanes[];
    refinements: Int32Array;
    chromaScales: Int32Array;
    lumaCells: Int32Array;
    chromaCells: Int32Array;
    motionCells: Int32Array;
    alfTaps: Int32Array;
}
interface Step {
    kernel: Kernel | 'store';
    plane: number;
    first: number;
    count: number;
    option: number;
}
type Chromaticity = [x: number, y: number];
interface Surface {
    readonly format: PictureFormat;
}
interface Views {
    stereo: Stereo;
    rightEyeFirst?: boolean;
}
interface Orientation {
    yaw: number;
    pitch: number;
    roll: number;
}
interface CubeFace {
    side: 'front' | 'back' | 'top' | 'bottom' | 'right' | 'left';
    turns: number;
    curve?: {
        u: number;
        uAffectedByV: boolean;
        v: number;
        vAffectedByU: boolean;
    };
}
declare class Reflecting extends Base {
    autoplay: boolean;
    loop: boolean;
    playsInline: boolean;
    strict: boolean;
    gyroscope: boolean;
    src: string;
    poster: string;
    preload: string;
    crossOrigin: string;
    decoder: string;
    projection: string;
    stereo: string;
    width: number;
    height: number;
    maxLatency: number;
}
interface Params {
    virtualX: Vector4;
    virtualY: Vector4;
    ladfBounds: Vector4;
    ladfOffsets: Vector4;
    ladfLowest: number;
    ladfCount: number;
    width: number;
    height: number;
    stride: number;
    chromaStride: number;
    bitDepth: number;
    chromaBitDepth: number;
    chromaShiftX: number;
    chromaShiftY: number;
    logRange: number;
    hevc: number;
    qpOffsetCb: number;
    qpOffsetCr: number;
    saoShiftLuma: number;
    saoShiftChroma: number;
    chromaFormat: number;
    logCtuSize: number;
    widthInCtus: number;
    wrapOffset: number;
    windowX: number;
    windowY: number;
    chromaCollocatedX: number;
    chromaCollocatedY: number;
    jointSign: number;
    firstRefined: number;
}
interface Lists {
    residuals: Int32Array;
    coefficients: Int32Array;
    scalingMatrices: Int32Array;
    mixes: Int32Array;
    palettes: Int32Array;
    paletteValues: Int32Array;
    scaleRegions: Int32Array;
    mappings: Int32Array;
    intraBlocks: Int32Array;
    intraGroups: Int32Array;
    interBlocks: Int32Array;
    affines: Int32Array;
    units: Int32Array;
    references: Int32Array;
    weights: Int32Array;
    edgeBlocks: Int32Array;
    ctus: Int32Array;
    slices: Int32Array;
}
interface AlfBank {
    id: number;
    version: string;
    taps: Int32Array;
}
interface Filters {
    unmap: boolean;
    deblock: boolean;
    sao: [boolean, boolean];
    alf: [boolean, boolean];
    lossless: boolean;
}
declare class SurfaceArray {
    textures: GPUTexture[];
    stream: number | undefined;
    constructor(gpu: GPUDevice, format: PictureFormat);
    get empty(): boolean;
    suits({ maxWidth, maxHeight, chromaFormat }: PictureFormat): boolean;
    take(capacity: number): number;
    give(layer: number): void;
    destroy(): void;
}
interface ListShape extends Lanes {
    items: number;
    smallItems?: number;
    subsampled?: boolean;
}
interface PictureShape extends Lanes {
    side: [number, number];
    subsampled?: boolean;
    turns?: boolean;
}
type PlanePair = [Uint16Array, Uint16Array];
type Stereo = 'mono' | 'top-bottom' | 'side-by-side';
declare const Base: {
    new (): HTMLElement;
    prototype: HTMLElement;
};
type Vector4 = [number, number, number, number];
interface Lanes {
    lanes: number;
    laneStep?: number;
}
export {};
