// Holds one picture in WebGL2 textures: the CPU back end's planes, or an image that the browser converts.

import type { StoredPlanes } from '../backends/backend.js';
import type { Mirror } from './kept-planes.js';
import type { PlaneArea } from './rectangles.js';

/** The texture unit of each sampler. Those of the planes are also the planes' numbers. */
export const UNITS = { luma: 0, chroma: 1, image: 2 };

/** A picture that the browser converts to R′G′B′. Its transfer function and its primaries are left to the shader. */
export interface Image {
  source: TexImageSource;
  /** In samples. */
  size: [width: number, height: number];
  /** It may have more than 8 bits. */
  deep: boolean;
}

export type Samples = StoredPlanes | Image;

export class GlTextures implements Mirror {
  /** What the textures hold. It is held weakly, so that a frame that was never closed can still be collected. */
  held: WeakRef<object> | undefined;
  /** Undefined while the textures hold planes. */
  imageSize: Image['size'] | undefined;
  /** By unit. */
  private readonly textures: WebGLTexture[];

  constructor(private readonly gl: WebGL2RenderingContext) {
    this.textures = Object.values(UNITS).map(() => gl.createTexture());
    for (const unit of Object.values(UNITS)) {
      this.select(unit);
      for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
        gl.texParameteri(gl.TEXTURE_2D, filter, unit === UNITS.image ? gl.LINEAR : gl.NEAREST);
      for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
        gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE);
    }
  }

  bind(): void {
    for (const unit of Object.values(UNITS)) this.select(unit);
  }

  fill(identity: object, samples: Samples): void {
    this.held = undefined;
    if ('source' in samples) this.fillWithImage(samples);
    else this.definePlanes(samples, true);
    this.held = new WeakRef(identity);
  }

  /** Makes room for such planes, which `write` then fills. */
  reserve(planes: StoredPlanes): this {
    this.definePlanes(planes, false);
    return this;
  }

  write(values: Uint16Array, stride: number, { plane, left, top, width, height }: PlaneArea): void {
    const { gl } = this;
    const [channels, format] = plane ? [2, gl.RG_INTEGER] : [1, gl.RED_INTEGER];
    const [x, across, first] = [left / channels, width / channels, top * stride + left];
    this.select(plane);
    gl.pixelStorei(gl.UNPACK_ROW_LENGTH, stride / channels);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, x, top, across, height, format, gl.UNSIGNED_SHORT, values, first);
    gl.pixelStorei(gl.UNPACK_ROW_LENGTH, 0);
  }

  destroy(): void {
    for (const texture of this.textures) this.gl.deleteTexture(texture);
  }

  private select(unit: number): void {
    const { gl } = this;
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, this.textures[unit]);
  }

  private definePlanes({ luma, chroma, stride, chromaStride }: StoredPlanes, withValues: boolean): void {
    const { gl } = this;
    const define = (unit: number, storage: number, format: number, values: Uint16Array, size: number[]): void => {
      this.select(unit);
      const data = withValues ? values : null;
      gl.texImage2D(gl.TEXTURE_2D, 0, storage, size[0], size[1], 0, format, gl.UNSIGNED_SHORT, data);
    };
    const pairs = chroma.length ? chroma : new Uint16Array(chromaStride);
    this.imageSize = undefined;
    define(UNITS.luma, gl.R16UI, gl.RED_INTEGER, luma, [stride, luma.length / stride]);
    define(UNITS.chroma, gl.RG16UI, gl.RG_INTEGER, pairs, [chromaStride / 2, pairs.length / chromaStride]);
  }

  private fillWithImage({ source, size, deep }: Image): void {
    const { gl } = this;
    const [storage, type] = deep ? [gl.RGBA16F, gl.HALF_FLOAT] : [gl.RGBA, gl.UNSIGNED_BYTE];
    this.imageSize = size;
    this.select(UNITS.image);
    gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
    gl.texImage2D(gl.TEXTURE_2D, 0, storage, gl.RGBA, type, source);
  }
}
