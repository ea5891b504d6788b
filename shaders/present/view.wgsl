// This shader finds the colour of a place on the screen, straight from the decoded planes. `src/present/scene.ts` fills
// the rows that it reads.
//
// WebGL2 runs this too, as `src/present/webgl.ts` translates it. So every declaration has its type, every condition
// its parentheses, and `select` a scalar condition. Each API adds:
// - `row(i)`.
// - `texel(plane, at)`, which gives Y in x, or Cb and Cr in y and z.
// - `lanes(plane)`, the number of samples of a row that one fetch reaches, which is at most four.
// - `weighted(plane, at, weights)`, the weighted sum of those samples, with the sum of their weights in w.

const PI: f32 = 3.14159265;
const EQUIRECTANGULAR: f32 = 1.0;
const CUBE: f32 = 2.0;
const EQUI_ANGULAR: f32 = 1.0;
const PARAMETERISED: f32 = 2.0;
const PQ: f32 = 1.0;
const HLG: f32 = 2.0;
const LINEAR: f32 = 3.0;
// The luminance of SDR white, in cd/m² (BT.2408).
const WHITE: f32 = 203.0;
// A pixel that is narrower than this, in samples, is not minified. The excess over 1 allows for rounding.
const UNSCALED: f32 = 1.001;
// A pixel makes at most this many fetches across and down. If it needs more, they are evenly spread.
const MAX_TAPS: f32 = 128.0;

// The rows. x: projection, y: 1 if there is a chroma plane, z: transfer, w: 1 if the output has room above white.
const MODES: i32 = 0;
const VIEW: i32 = 1;
// The eye's rectangle in luma samples, and the part of the whole projection that it holds.
const AREA: i32 = 4;
const BOUNDS: i32 = 5;
// xy: chroma samples for a luma sample, zw: where the first lies.
const CHROMA: i32 = 6;
const TO_RGB: i32 = 7;
const GAMUT: i32 = 10;
// xy: the size of a pixel, z: 1 to convert the light, w: the content's peak over white.
const OUTPUT: i32 = 13;
// x: the cube's mapping, y: 1 if the picture wraps round, z: 1 if it reaches the poles.
const SHAPE: i32 = 14;
// Six rows a face: its normal, right and down; its rectangle; the part of the face that this holds; its curve.
const FACES: i32 = 15;

fn transform(first: i32, v: vec3f) -> vec3f {
  let h: vec4f = vec4f(v, 1.0);
  return vec3f(dot(row(first), h), dot(row(first + 1), h), dot(row(first + 2), h));
}

// One sample of a rectangle. Beyond a pole lies the opposite meridian.
fn sample_in(plane: i32, place: vec2f, area: vec4f) -> vec3f {
  var at: vec2f = place - area.xy;
  if (row(SHAPE).z > 0.0 && (at.y < 0.0 || at.y >= area.w)) {
    at.x += floor(area.z / 2.0);
  }
  if (row(SHAPE).y > 0.0) {
    at.x -= area.z * floor((at.x + 0.5) / area.z);
  }
  return texel(plane, vec2i(area.xy + clamp(at, vec2f(0.0), area.zw - 1.0) + 0.5));
}

fn bilinear(plane: i32, position: vec2f, area: vec4f) -> vec3f {
  let at: vec2f = floor(position);
  let weight: vec2f = position - at;
  let upper: vec3f = mix(sample_in(plane, at, area), sample_in(plane, at + vec2f(1.0, 0.0), area), weight.x);
  let lower: vec3f = mix(sample_in(plane, at + vec2f(0.0, 1.0), area), sample_in(plane, at + 1.0, area), weight.x);
  return mix(upper, lower, weight.y);
}

// The sum of a row's samples from `start` to `end`, each weighted by how much of it is covered, and the weights' sum.
fn row_sum(plane: i32, y: f32, start: f32, end: f32) -> vec4f {
  let count: f32 = lanes(plane);
  let stride: f32 = max((end - start) / (count * MAX_TAPS), 1.0);
  var sum: vec4f = vec4f(0.0);
  for (var i: f32 = floor(start / count); i * count < end; i += stride) {
    let x: vec4f = floor(i) * count + vec4f(0.0, 1.0, 2.0, 3.0);
    sum += weighted(plane, vec2i(vec2f(x.x, y)), max(min(x + 1.0, vec4f(end)) - max(x, vec4f(start)), vec4f(0.0)));
  }
  return sum;
}

// The mean over a box of `size` samples. For a size of 1 that is what `bilinear` gives. At an edge that leads nowhere
// the box is moved inwards, so it keeps its size and takes nothing from another eye or face.
fn box_mean(plane: i32, position: vec2f, size: vec2f, area: vec4f) -> vec3f {
  let origin: vec2f = ceil(area.xy - 0.001);
  let room: vec2f = max(floor(area.xy + area.zw + 0.001) - origin, vec2f(1.0));
  let span: vec2f = clamp(size, vec2f(1.0), room);
  let centred: vec2f = position + 0.5 - origin - span / 2.0;
  let start: vec2f = mix(clamp(centred, vec2f(0.0), room - span), centred, row(SHAPE).yz);
  let bottom: f32 = start.y + span.y;
  let stride: f32 = max(span.y / MAX_TAPS, 1.0);
  var sum: vec4f = vec4f(0.0);
  for (var y: f32 = floor(start.y); y < bottom; y += stride) {
    // Beyond a pole the rows come back, on the opposite meridian.
    let down: f32 = origin.y + clamp(min(max(y, -1.0 - y), 2.0 * room.y - 1.0 - y), 0.0, room.y - 1.0);
    var left: f32 = start.x + select(0.0, floor(room.x / 2.0), y < 0.0 || y >= room.y);
    left -= room.x * floor(left / room.x);
    let over: f32 = left + span.x - room.x;
    var line: vec4f = row_sum(plane, down, origin.x + left, origin.x + min(left + span.x, room.x));
    if (over > 0.0 && row(SHAPE).y > 0.0) {
      line += row_sum(plane, down, origin.x, origin.x + over);
    }
    sum += line * (min(y + stride, bottom) - max(y, start.y));
  }
  return sum.xyz / sum.w;
}

// One plane's value for a pixel that covers `size` of its samples.
fn plane_in(plane: i32, position: vec2f, size: vec2f, area: vec4f) -> vec3f {
  if (max(size.x, size.y) > UNSCALED) {
    return box_mean(plane, position, size, area);
  }
  return bilinear(plane, position, select(floor(area), area, plane == 0));
}

// R′G′B′ at a place in a rectangle, or black outside it. `extent` is the pixel's, as a share of the rectangle.
fn colour_in(area: vec4f, place: vec2f, extent: vec2f) -> vec3f {
  if (min(place.x, place.y) < -0.0001 || max(place.x, place.y) > 1.0001) {
    return vec3f(0.0);
  }
  let position: vec2f = area.xy + place * area.zw - 0.5;
  let size: vec2f = extent * area.zw;
  var values: vec3f = plane_in(0, position, size, area);
  if (row(MODES).y > 0.0) {
    let chroma: vec4f = row(CHROMA);
    values += plane_in(1, (position - chroma.zw) * chroma.xy, size * chroma.xy, area * chroma.xyxy);
  }
  return clamp(transform(TO_RGB, values), vec3f(0.0), vec3f(1.0));
}

// H.274, 8.15: the packed p for which p / (1 + k·(1 − p²)) is `cube`.
fn uncurve(cube: vec2f, curve: vec4f) -> vec2f {
  var p: vec2f = cube;
  for (var i: i32 = 0; i < 4; i++) {
    let k: vec2f = curve.xz * (1.0 - curve.yw * p.yx * p.yx);
    p = 2.0 * cube * (1.0 + k) / (1.0 + sqrt(1.0 + 4.0 * k * (1.0 + k) * cube * cube));
  }
  return p;
}

// The first row of the face that a direction meets.
fn face_at(direction: vec3f) -> i32 {
  var face: i32 = FACES;
  for (var i: i32 = FACES + 6; i < FACES + 36; i += 6) {
    face = select(face, i, dot(row(i).xyz, direction) > dot(row(face).xyz, direction));
  }
  return face;
}

// Where a direction lies in a face's rectangle. The mapping goes on smoothly a little beyond the face.
fn place_on(face: i32, direction: vec3f) -> vec2f {
  var p: vec2f = vec2f(dot(row(face + 1).xyz, direction), dot(row(face + 2).xyz, direction));
  p /= dot(row(face).xyz, direction);
  if (row(SHAPE).x == EQUI_ANGULAR) {
    p = atan(p) * 4.0 / PI;
  }
  if (row(SHAPE).x == PARAMETERISED) {
    p = uncurve(p, row(face + 5));
  }
  return (p - row(face + 4).xy) / row(face + 4).zw;
}

// How far a small change of a direction moves its place in the whole equirectangular projection.
fn sphere_shift(ray: vec3f, change: vec3f) -> vec2f {
  let level: f32 = max(dot(ray.xz, ray.xz), 1e-12);
  let longitude: f32 = (ray.z * change.x - ray.x * change.z) / level;
  let latitude: f32 = (change.y * level - ray.y * dot(ray.xz, change.xz)) / (sqrt(level) * dot(ray, ray));
  return vec2f(longitude / (2.0 * PI), latitude / PI);
}

fn colour_at(screen: vec2f) -> vec3f {
  let ray: vec3f = transform(VIEW, vec3f(screen, 1.0));
  let right: vec3f = vec3f(row(VIEW).x, row(VIEW + 1).x, row(VIEW + 2).x) * row(OUTPUT).x;
  let up: vec3f = vec3f(row(VIEW).y, row(VIEW + 1).y, row(VIEW + 2).y) * row(OUTPUT).y;
  var area: vec4f = row(AREA);
  // The place in the area, and how far it moves from this pixel to the next on the right, and to the next above.
  var place: vec2f = ray.xy;
  var by_x: vec2f = right.xy;
  var by_y: vec2f = up.xy;
  if (row(MODES).x == EQUIRECTANGULAR) {
    let whole: vec2f = vec2f(atan2(ray.x, ray.z) / (2.0 * PI), -atan2(ray.y, length(ray.xz)) / PI) + 0.5;
    place = (whole - row(BOUNDS).xy) / row(BOUNDS).zw;
    by_x = sphere_shift(ray, right) / row(BOUNDS).zw;
    by_y = sphere_shift(ray, up) / row(BOUNDS).zw;
  } else if (row(MODES).x == CUBE) {
    let face: i32 = face_at(ray);
    area = row(face + 3);
    place = place_on(face, ray);
    // The pixels of a tiny canvas would reach far beyond the face, so only a small share of one is measured.
    let share: f32 = min(0.5, 0.01 * length(ray) / length(abs(right) + abs(up)));
    by_x = (place_on(face, ray + share * right) - place) / share;
    by_y = (place_on(face, ray + share * up) - place) / share;
  }
  // The pixel covers a parallelogram. This upright box has the same variance along each axis.
  return colour_in(area, place, sqrt(by_x * by_x + by_y * by_y));
}

// Display light in the primaries of BT.709, where 1 is SDR white (BT.2100). `coded` is R′G′B′, or the L′M′S′ of ICtCp.
fn to_light(coded: vec3f) -> vec3f {
  var linear: vec3f = mix(coded / 12.92, pow((coded + 0.055) / 1.055, vec3f(2.4)), step(vec3f(0.04045), coded));
  if (row(MODES).z == PQ) {
    let p: vec3f = pow(coded, vec3f(1.0 / 78.84375));
    linear = pow(max(p - 0.8359375, vec3f(0.0)) / (18.8515625 - 18.6875 * p), vec3f(1.0 / 0.15930176)) * 10000.0 / WHITE;
  }
  if (row(MODES).z == HLG) {
    let bright: vec3f = (exp((coded - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
    // The system gamma goes by luminance, which is the same in any primaries.
    let scene: vec3f = transform(GAMUT, mix(coded * coded / 3.0, bright, step(vec3f(0.5), coded)));
    return scene * pow(max(dot(scene, vec3f(0.2126, 0.7152, 0.0722)), 0.000001), 0.2) * 1000.0 / WHITE;
  }
  return transform(GAMUT, select(linear, coded, row(MODES).z == LINEAR));
}

// Brings the content's peak down to white. It keeps hue, and leaves all that is below the knee as it is.
fn tone_map(light: vec3f) -> vec3f {
  let knee: f32 = 0.5;
  let level: f32 = max(max(light.x, light.y), max(light.z, knee));
  let over: f32 = (level - knee) / (1.0 - knee);
  let peak: f32 = (row(OUTPUT).w - knee) / (1.0 - knee);
  return light * (knee + (1.0 - knee) * min(over * (1.0 + over / (peak * peak)) / (1.0 + over), 1.0)) / level;
}

fn to_srgb(light: vec3f) -> vec3f {
  let size: vec3f = abs(light);
  return sign(light) * mix(size * 12.92, 1.055 * pow(size, vec3f(1.0 / 2.4)) - 0.055, step(vec3f(0.0031308), size));
}

// `screen` runs from −1 to 1, rightwards and upwards.
fn shade(screen: vec2f) -> vec4f {
  let coded: vec3f = colour_at(screen);
  if (row(OUTPUT).z == 0.0) {
    return vec4f(coded, 1.0);
  }
  let light: vec3f = to_light(coded);
  return vec4f(to_srgb(select(tone_map(max(light, vec3f(0.0))), light, row(MODES).w > 0.0)), 1.0);
}
