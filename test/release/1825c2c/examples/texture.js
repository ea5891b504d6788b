// Decodes on the page's own device, and uses each frame in the page's own shader, which inverts it.
import { decode } from 'shadec';

const device = await (await navigator.gpu.requestAdapter()).requestDevice();
const context = document.body.appendChild(document.createElement('canvas')).getContext('webgpu');
const format = navigator.gpu.getPreferredCanvasFormat();
context.configure({ device, format });

const module = device.createShaderModule({
  code: `
    @group(0) @binding(0) var frame: texture_2d<f32>;
    @vertex fn corner(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
      return vec4f(vec2f(vec2u(i & 1, i >> 1)) * 4 - 1, 0, 1);
    }
    @fragment fn pixel(@builtin(position) at: vec4f) -> @location(0) vec4f {
      return vec4f(1 - textureLoad(frame, vec2u(at.xy), 0).rgb, 1);
    }`,
});
const pipeline = device.createRenderPipeline({
  layout: 'auto',
  vertex: { module },
  fragment: { module, targets: [{ format }] },
});

// One texture, of the canvas's size, serves every frame.
const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
const target = device.createTexture({ size: [300, 150], format: 'rgba8unorm', usage });
const group = device.createBindGroup({
  layout: pipeline.getBindGroupLayout(0),
  entries: [{ binding: 0, resource: target.createView() }],
});

for await (const frame of decode('video.mp4', { device })) {
  await frame.toTexture({ target });
  frame.close();
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass({
    colorAttachments: [{ view: context.getCurrentTexture().createView(), loadOp: 'clear', storeOp: 'store' }],
  });
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, group);
  pass.draw(3);
  pass.end();
  device.queue.submit([encoder.finish()]);
  await new Promise(requestAnimationFrame);
}
document.title = 'done';
