// The rectangles that a view needs, against what the shader reads. A picture is grey inside them and glaring outside.
import { describe, expect, test } from 'vitest';
import { containerCubeMap, cubeMap, equirectangular } from '../../dist/metadata/projection.js';
import { axesOf, dot } from '../../dist/present/geometry.js';
import { regionInView } from '../../dist/present/in-view.js';
import { toTexture } from '../../dist/present/index.js';
import { randomSource } from '../backends/kernels/rig.js';
import { useBackend } from '../support/backends.js';

const gpu = useBackend('gpu');
const RADIANS = Math.PI / 180;
const GREY = 128;
/** Rows of a texture are copied in multiples of 256 bytes. */
const SIDE = 128;
const [COPY_TARGET, MAP_READ] = [8, 1];
const TURNED = { yaw: 70, pitch: -25, roll: 40 };
const curve = { u: 0.4, uAffectedByV: true, v: 0.3, vAffectedByU: false };
const HEMISPHERE = ['left', 'top', 'front', 'bottom', 'right'].map((side, i) => ({ side, turns: i % 2 }));

// biome-ignore format: a table
const PACKINGS = {
  equirectangular: [512, 256, equirectangular()],
  'turned, with guard bands': [544, 256, equirectangular({ rotation: TURNED, guardBands: { left: 20, right: 12 } })],
  '180°, side by side': [512, 256, equirectangular({ stereo: 'side-by-side', bounds: { left: 0.25, right: 0.25, top: 0, bottom: 0 } })],
  'without poles, the right eye above': [512, 384, equirectangular({ stereo: 'top-bottom', rightEyeFirst: true, bounds: { left: 0, right: 0, top: 0.1, bottom: 0.2 } })],
  'a display area': [600, 300, equirectangular(), { left: 51, top: 13, width: 501, height: 251 }],
  'a padded cube map': [480, 320, containerCubeMap({ padding: 6, rotation: TURNED })],
  'equi-angular, with guard bands': [496, 352, cubeMap({ mapping: 'equi-angular', guardBand: { samples: 8, exterior: true } })],
  'parameterised, in two columns': [320, 480, cubeMap({ mapping: 'parameterised', columns: 2, rows: 3, faces: cubeMap().faces.map((face) => ({ ...face, curve })) })],
  'a hemisphere for each eye': [480, 320, cubeMap({ stereo: 'top-bottom', columns: 5, rows: 1, faces: HEMISPHERE })],
};

/** The pixels of a view of a picture that is grey only in `rectangles`. */
async function draw(packing, rectangles, view, height = SIDE) {
  const { width } = packing;
  const luma = new Uint16Array(width * packing.height).fill(255);
  const chroma = new Uint16Array(luma.length / 2).fill(255);
  for (const { left, top, width: across, height: down } of rectangles) {
    for (let y = top; y < top + down; y++) {
      luma.fill(GREY, y * width + left, y * width + left + across);
      chroma.fill(GREY, (y >> 1) * width + left, (y >> 1) * width + left + across);
    }
  }
  const device = gpu.backend.gpu;
  const colour = { primaries: 1, transfer: 1, matrix: 1, fullRange: true, chromaLocation: 0 };
  const sizes = { displayWidth: width, displayHeight: packing.height, rotation: 0, mirrored: false };
  const picture = {
    description: { ...packing, ...sizes, bitDepth: 8, chromaBitDepth: 8, chromaFormat: '4:2:0', colour },
    backend: { read: async (_, use) => use({ luma, chroma, stride: width, chromaStride: width }) },
    surface: {},
    crop: { left: 0, top: 0, width, height: packing.height },
    device,
  };
  const texture = await toTexture(picture, { width: SIDE, height, view });
  const buffer = device.createBuffer({ size: 4 * SIDE * height, usage: COPY_TARGET | MAP_READ });
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow: 4 * SIDE }, [SIDE, height]);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(MAP_READ);
  const pixels = new Uint32Array(buffer.getMappedRange().slice(0));
  buffer.destroy();
  texture.destroy();
  return pixels;
}

const BLACK = 0xff000000;
const isGrey = (pixel) => pixel === BLACK + 0x010101 * GREY;
/** Where the picture ends, a pixel may be between grey and black. */
const isShaded = (pixel) => (pixel & 255) <= GREY && pixel === BLACK + 0x010101 * (pixel & 255);

/** The direction of a place on the screen, which runs from −1 to 1. */
function directionOf(sight, x, y) {
  const [right, up, ahead] = axesOf(sight);
  const [across, down] = [sight.horizontal, sight.vertical].map((angle) => Math.tan((angle * RADIANS) / 2));
  const direction = ahead.map((value, i) => value + x * across * right[i] + y * down * up[i]);
  return direction.map((value) => value / Math.hypot(...direction));
}

/** The seam, both poles, and seeded random views. */
function sights(seed, count) {
  const random = randomSource(seed);
  const fixed = [
    [180, 0],
    [20, 90],
    [0, -60],
    [135, 35],
  ];
  return Array.from({ length: count }, (_, i) => {
    const [yaw, pitch] = fixed[i] ?? [random.int(-180, 180), random.int(-90, 90)];
    const [horizontal, height] = [random.int(10, 150), random.int(SIDE / 4, SIDE)];
    const vertical = (2 * Math.atan((Math.tan((horizontal * RADIANS) / 2) * height) / SIDE)) / RADIANS;
    return { yaw, pitch, roll: i % 2 ? random.int(-180, 180) : 0, horizontal, vertical, height };
  });
}

describe.each(Object.entries(PACKINGS))('%s', (name, [width, height, projection, displayArea]) => {
  const packing = { width, height, projection, displayArea };

  test('the view reads nothing else, and neither does one that has turned by the margin', async () => {
    for (const [i, sight] of sights(name.length, 16).entries()) {
      const margin = i % 3 === 2 ? 15 : 0;
      const view = { ...sight, yaw: sight.yaw + margin, fov: sight.horizontal };
      const pixels = await draw(packing, regionInView(sight, margin, packing), view, sight.height);
      expect(pixels.filter((pixel) => !isShaded(pixel)).length, JSON.stringify(sight)).toBe(0);
    }
  });

  test('nothing is asked for that lies more than a cell and its reach from the view', async () => {
    const SLACK = 12;
    const around = [
      [0, 0],
      [90, 0],
      [180, 0],
      [270, 0],
      [0, 90],
      [0, -90],
    ];
    let asked = 0;
    for (const sight of sights(name.length, 5)) {
      const steps = Array.from({ length: 31 }, (_, i) => Math.tan((i / 15 - 1) * 1.2) / Math.tan(1.2));
      const seen = steps.flatMap((x) => steps.map((y) => directionOf(sight, x, y)));
      const rectangles = regionInView(sight, 0, packing);
      for (const [yaw, pitch] of around) {
        const face = { yaw, pitch, roll: 0, horizontal: 90, vertical: 90 };
        const pixels = await draw(packing, rectangles, face);
        for (let i = 0; i < pixels.length; i += 23) {
          if (!isGrey(pixels[i])) continue;
          const direction = directionOf(face, (2 * (i % SIDE)) / SIDE - 1, 1 - (2 * Math.floor(i / SIDE)) / SIDE);
          if (!seen.some((other) => dot(direction, other) > Math.cos(SLACK * RADIANS)))
            expect.fail(`${direction} is far from ${JSON.stringify(sight)}`);
          asked++;
        }
      }
    }
    expect(asked).toBeGreaterThan(100);
  });
});

const AHEAD = { yaw: 0, pitch: 0, roll: 0, horizontal: 90, vertical: 60 };
const areaOf = (rectangles) => rectangles.reduce((sum, { width, height }) => sum + width * height, 0);

test('90° by 60° on the horizon is a tenth of an equirectangular picture', () => {
  const share =
    areaOf(regionInView(AHEAD, 0, { width: 3840, height: 1920, projection: equirectangular() })) / 3840 / 1920;
  expect(share).toBeGreaterThan(0.075);
  expect(share).toBeLessThan(0.1);
});

test('each eye that is shown has its own half', () => {
  const packing = { width: 1024, height: 1024, projection: equirectangular({ stereo: 'top-bottom' }) };
  const left = regionInView(AHEAD, 5, packing);
  const right = left.map((rectangle) => ({ ...rectangle, top: rectangle.top + 512 }));
  expect(regionInView(AHEAD, 5, packing, ['right'])).toEqual(right);
  expect(regionInView(AHEAD, 5, packing, ['left', 'right'])).toEqual([...left, ...right]);
  const flat = { ...packing, projection: { type: 'flat', stereo: 'side-by-side' } };
  expect(regionInView(AHEAD, 0, flat, ['right'])).toEqual([{ left: 512, top: 0, width: 512, height: 1024 }]);
});

test('a viewer with their back to 180° video needs nothing', () => {
  const [width, height, projection] = PACKINGS['180°, side by side'];
  expect(regionInView({ ...AHEAD, yaw: 180 }, 10, { width, height, projection })).toEqual([]);
});
