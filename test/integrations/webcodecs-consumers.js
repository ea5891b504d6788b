// The uses that a page has for a `VideoFrame`. Each gives the colour in the middle of each quarter, in reading order.

function quartersOf(rgba, width, height) {
  const at = (x, y) => 4 * (Math.floor(y * height) * width + Math.floor(x * width));
  return [0.25, 0.75].flatMap((y) => [0.25, 0.75].map((x) => [...rgba.subarray(at(x, y), at(x, y) + 3)]));
}

export function drawn(image) {
  const [width, height] = [image.displayWidth ?? image.width, image.displayHeight ?? image.height];
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context.drawImage(image, 0, 0);
  return quartersOf(context.getImageData(0, 0, width, height).data, width, height);
}

const READ_QUARTERS = `
  @group(0) @binding(0) var picture: texture_external;
  @group(0) @binding(1) var<storage, read_write> quarters: array<u32, 4>;
  @compute @workgroup_size(4) fn main(@builtin(local_invocation_index) i: u32) {
    let at = textureDimensions(picture) * (2 * vec2(i & 1, i >> 1) + 1) / 4;
    quarters[i] = pack4x8unorm(textureLoad(picture, at));
  }`;

let gl;
let device;
let pipeline;

export const CONSUMERS = {
  drawImage: drawn,

  createImageBitmap: async (frame) => drawn(await createImageBitmap(frame)),

  texImage2D(frame) {
    const { displayWidth: width, displayHeight: height } = frame;
    gl ??= new OffscreenCanvas(1, 1).getContext('webgl2');
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, frame);
    gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
    const rgba = new Uint8Array(4 * width * height);
    gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, rgba);
    return quartersOf(rgba, width, height);
  },

  async importExternalTexture(frame) {
    device ??= await (await navigator.gpu.requestAdapter()).requestDevice();
    const module = device.createShaderModule({ code: READ_QUARTERS });
    pipeline ??= device.createComputePipeline({ layout: 'auto', compute: { module } });
    const { STORAGE, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;
    const [buffer, read] = [STORAGE | COPY_SRC, COPY_DST | MAP_READ].map((usage) =>
      device.createBuffer({ size: 16, usage }),
    );
    const resources = [device.importExternalTexture({ source: frame }), { buffer }];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    const commands = device.createCommandEncoder();
    const pass = commands.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(1);
    pass.end();
    commands.copyBufferToBuffer(buffer, 0, read, 0, 16);
    device.queue.submit([commands.finish()]);
    await read.mapAsync(GPUMapMode.READ);
    return quartersOf(new Uint8Array(read.getMappedRange()), 2, 2);
  },

  async VideoEncoder(frame, codec) {
    let encoded;
    let quarters;
    const output = (chunk, { decoderConfig }) => (encoded = { chunk, decoderConfig });
    const encoder = new VideoEncoder({ output, error() {} });
    encoder.configure({ codec, width: frame.displayWidth, height: frame.displayHeight, bitrate: 1e6 });
    encoder.encode(frame);
    await encoder.flush().finally(() => encoder.state === 'closed' || encoder.close());
    const decoder = new VideoDecoder({
      output(decoded) {
        quarters = drawn(decoded);
        decoded.close();
      },
      error() {},
    });
    decoder.configure(encoded.decoderConfig);
    decoder.decode(encoded.chunk);
    await decoder.flush();
    decoder.close();
    return quarters;
  },
};
