// This shader finds the colour of a place on the screen, straight from the decoded planes. `src/present/scene.ts` fills
// the rows that it reads.
//
// WebGL2 runs this too, as `src/present/webgl.ts` translates it. So every declaration has its type, every condition
// its parentheses, and `select` a scalar condition. Each API adds `row(i)`, and `texel(plane, at)`, which gives Y in x,
// or Cb and Cr in y and z.

const PI: f32 = 3.14159265;
const FLAT: f32 = 0.0;
const EQUIRECTANGULAR: f32 = 1.0;
const PQ: f32 = 1.0;
const HLG: f32 = 2.0;
const LINEAR: f32 = 3.0;
// The luminance of SDR white, in cd/m² (BT.2408).
const WHITE: f32 = 203.0;

// The rows. x: projection, y: samples across a pixel, z: transfer, w: 1 if the output has room above white.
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

// R′G′B′ at a place in a rectangle, or black outside it.
fn colour_in(area: vec4f, place: vec2f) -> vec3f {
  if (min(place.x, place.y) < -0.0001 || max(place.x, place.y) > 1.0001) {
    return vec3f(0.0);
  }
  let position: vec2f = area.xy + place * area.zw - 0.5;
  let chroma: vec4f = row(CHROMA);
  let pairs: vec3f = bilinear(1, (position - chroma.zw) * chroma.xy, floor(area * chroma.xyxy));
  return clamp(transform(TO_RGB, bilinear(0, position, area) + pairs), vec3f(0.0), vec3f(1.0));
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

fn colour_on_cube(direction: vec3f) -> vec3f {
  var face: i32 = FACES;
  for (var i: i32 = FACES + 6; i < FACES + 36; i += 6) {
    face = select(face, i, dot(row(i).xyz, direction) > dot(row(face).xyz, direction));
  }
  var p: vec2f = vec2f(dot(row(face + 1).xyz, direction), dot(row(face + 2).xyz, direction));
  p /= dot(row(face).xyz, direction);
  p = select(uncurve(p, row(face + 5)), atan(p) * 4.0 / PI, row(SHAPE).x == 1.0);
  return colour_in(row(face + 3), (p - row(face + 4).xy) / row(face + 4).zw);
}

fn colour_at(screen: vec2f) -> vec3f {
  let ray: vec3f = transform(VIEW, vec3f(screen, 1.0));
  if (row(MODES).x == FLAT) {
    return colour_in(row(AREA), ray.xy);
  }
  if (row(MODES).x == EQUIRECTANGULAR) {
    let place: vec2f = vec2f(atan2(ray.x, ray.z) / (2.0 * PI), -atan2(ray.y, length(ray.xz)) / PI) + 0.5;
    return colour_in(row(AREA), (place - row(BOUNDS).xy) / row(BOUNDS).zw);
  }
  return colour_on_cube(ray);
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
  let taps: f32 = row(MODES).y;
  var sum: vec3f = vec3f(0.0);
  for (var y: f32 = 0.5; y < taps; y += 1.0) {
    for (var x: f32 = 0.5; x < taps; x += 1.0) {
      sum += colour_at(screen + (vec2f(x, y) / taps - 0.5) * row(OUTPUT).xy);
    }
  }
  let coded: vec3f = sum / (taps * taps);
  if (row(OUTPUT).z == 0.0) {
    return vec4f(coded, 1.0);
  }
  let light: vec3f = to_light(coded);
  return vec4f(to_srgb(select(tone_map(max(light, vec3f(0.0))), light, row(MODES).w > 0.0)), 1.0);
}
