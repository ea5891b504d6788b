// Works out what a view should show: the mean of the picture over each pixel, found by casting many rays through it.
import { axesOf, dot, eyeArea, faceRows, viewRays } from '../../dist/present/geometry.js';
import { rgbOf, valuesAt } from './patterns.js';

const FACE_NUMBERS = 24;

/** From a direction in the projection's axes to a place in luma samples. It gives none where there is no picture. */
function mappingOf(projection, area) {
  if (projection.type === 'equirectangular') {
    const { left, right } = projection.bounds;
    return ([x, y, z]) => {
      const u = (Math.atan2(x, z) / (2 * Math.PI) + 0.5 - left) / (1 - left - right);
      const v = 0.5 - Math.atan2(y, Math.hypot(x, z)) / Math.PI;
      return u < 0 || u > 1 ? undefined : [area.left + u * area.width, area.top + v * area.height];
    };
  }
  const rows = faceRows(projection, area);
  const faces = Array.from({ length: 6 }, (_, i) =>
    [0, 4, 8, 12].map((at) => rows.slice(FACE_NUMBERS * i + at, FACE_NUMBERS * i + at + 4)),
  );
  const bend = projection.mapping === 'equi-angular' ? (p) => (Math.atan(p) * 4) / Math.PI : (p) => p;
  return (direction) => {
    const [normal, right, down, [left, top, width, height]] = faces.reduce((best, face) =>
      dot(face[0], direction) > dot(best[0], direction) ? face : best,
    );
    const along = (axis) => (bend(dot(axis, direction) / dot(normal, direction)) + 1) / 2;
    return [left + along(right) * width, top + along(down) * height];
  };
}

/** RGBA. Each pixel has `rays` × `rays`, so 1 is point sampling. A flat picture fills the canvas. */
export function areaMean({ size, pattern, projection }, [width, height], view, rays) {
  const area = eyeArea({ left: 0, top: 0, width: size[0], height: size[1] }, projection);
  let placeOf = (x, y) => [area.left + ((x + 1) / 2) * area.width, area.top + ((1 - y) / 2) * area.height];
  if (view) {
    const mapping = mappingOf(projection, area);
    const screen = viewRays(view, width, height);
    const rows = axesOf(projection.rotation).map((axis) => screen.map((ray) => dot(axis, ray)));
    placeOf = (x, y) => mapping(rows.map((row) => row[0] * x + row[1] * y + row[2]));
  }
  const pixels = new Uint8ClampedArray(4 * width * height).fill(255);
  for (let i = 0; i < width * height; i++) {
    const sum = [0, 0, 0];
    for (let ray = 0; ray < rays * rays; ray++) {
      const x = (i % width) + ((ray % rays) + 0.5) / rays;
      const y = Math.floor(i / width) + (Math.floor(ray / rays) + 0.5) / rays;
      const place = placeOf((2 * x) / width - 1, 1 - (2 * y) / height);
      const rgb = place ? rgbOf(valuesAt(pattern, Math.floor(place[0]), Math.floor(place[1]))) : [0, 0, 0];
      for (let c = 0; c < 3; c++) sum[c] += rgb[c] / (rays * rays);
    }
    pixels.set(sum, 4 * i);
  }
  return pixels;
}
