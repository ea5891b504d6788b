// The script of the page on which browsers run the library's tests.
import { ALL_FORMATS, BufferSource, Input, VideoSampleSink } from 'mediabunny';
import { decode } from '../../dist/api/index.js';
import { registerHevcDecoder } from '../../dist/integrations/hevc.js';
import { CASES, same } from './cases.js';

const url = (name) => `/goldens/${name}`;
const read = async (name) => new Uint8Array(await (await fetch(url(name))).arrayBuffer());

function pixelsOf(image) {
  const context = new OffscreenCanvas(64, 64).getContext('2d');
  context.drawImage(image, 0, 0);
  return context.getImageData(0, 0, 64, 64).data;
}

const meanDifference = (a, b) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;

const BROWSER_CASES = {
  async 'a frame draws alike to any canvas, and as a VideoFrame'() {
    const images = [];
    // Headless Firefox has no WebGL2 without a display.
    const backends = new OffscreenCanvas(1, 1).getContext('webgl2') ? ['gpu', 'cpu'] : ['gpu', 'gpu'];
    for (const backend of backends) {
      for await (const frame of decode(url('tiny.265'), { backend })) {
        const [fresh, flat] = [new OffscreenCanvas(64, 64), new OffscreenCanvas(64, 64)];
        flat.getContext('2d');
        await frame.draw(fresh);
        images.push(pixelsOf(fresh));
        await frame.draw(flat);
        images.push(pixelsOf(flat));
        const copy = await frame.toVideoFrame();
        same([copy.format, copy.codedWidth, copy.timestamp], ['I420', 64, 0]);
        const bytes = new Uint8Array(copy.allocationSize());
        await copy.copyTo(bytes);
        same([...bytes.subarray(0, 4096)], [...(await frame.planes())[0].samples]);
        copy.close();
        frame.close();
        break;
      }
    }
    same(new Set(images[0]).size > 50, true);
    same(
      images.map((image) => meanDifference(image, images[0]) < 0.5),
      [true, true, true, true],
    );
  },

  async 'a 10-bit frame becomes a VideoFrame too'() {
    for await (const frame of decode(url('pcm_lossless_constrained.265'), { backend: 'gpu' })) {
      const copy = await frame.toVideoFrame();
      same([frame.bitDepth, copy.displayWidth, new Set(pixelsOf(copy)).size > 50], [10, 128, true]);
      copy.close();
      frame.close();
      break;
    }
  },

  async 'mediabunny decodes HEVC once Shadec is registered'() {
    const input = new Input({ source: new BufferSource(await read('tiny_hevc.mp4')), formats: ALL_FORMATS });
    const track = await input.getPrimaryVideoTrack();
    await registerHevcDecoder({ backend: 'gpu' });
    const widths = [];
    for await (const sample of new VideoSampleSink(track).samples()) {
      widths.push(sample.codedWidth);
      sample.close();
    }
    same(widths, [64, 64, 64, 64, 64]);
  },
};

const all = { ...CASES, ...BROWSER_CASES };
let held;
globalThis.runCase = async (name, sparesVvc) => {
  // An open frame keeps the shared device between cases, for SwiftShader takes long to compile the shaders.
  if (!held) for await (held of decode(url('tiny.265'), { backend: 'gpu' })) break;
  await all[name]({ read, url, gpu: () => navigator.gpu, sparesVvc });
};
globalThis.caseNames = Object.keys(all);
