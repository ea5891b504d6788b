// Turns what an element shows into its decoder's region: the view with a margin, and where a moving view is about to be.
import { clamp } from '../../base/arithmetic.js';
import type { Decoder } from '../../decoder/decoder.js';
import { axesOf, dot } from '../../present/geometry.js';
import { type Packing, regionInView, type Sight } from '../../present/in-view.js';
import type { Eye } from '../../present/options.js';
import type { Crop } from '../../work/picture-work.js';
import { wrap } from '../angles.js';
import type { WallClock } from '../clock.js';
import { isSpherical } from '../projections.js';
import type { Command } from '../protocol.js';

type Look = Omit<Command & { kind: 'look' }, 'kind'>;
type Heading = Pick<Sight, 'yaw' | 'pitch'>;

/** A picture's frames: one, or one for each eye. */
type Layers = Packing[];

const RADIANS = Math.PI / 180;
/** The degrees round the view that are decoded. The region stays until the view has moved by `SLACK`, so a tremor is free. */
const MARGIN = 8;
const SLACK = 3;
/** The view's speed is that of the last `SPEED_MS`. Changes within `JUMP_MS` count as one, and one alone has no speed. */
const SPEED_MS = 200;
const JUMP_MS = 20;
/** A change by more degrees than this is a jump too, and says nothing of where the view goes next. */
const JUMP = 45;
/** The decoder runs about this far ahead of the screen, so it is told where the view will be by then. */
const LEAD_MS = 600;
const MAX_LEAD = 60;
/** The latest such places stay in the region for a while. Otherwise an uneven turn would catch up one part twice. */
const HOLD_MS = 500;
const MAX_LEADS = 6;
/** After the region has changed, the decoder may be busy catching up for so long. */
const CATCHING_UP_MS = 1500;
/** Whole pictures. Unlike no region at all, it keeps the decoder from running far ahead, so that a view applies soon. */
const EVERYTHING: Crop[] = [{ left: 0, top: 0, width: 32768, height: 32768 }];

/** About how many degrees the edge of a view lies from that of another. */
function distanceBetween(a: Sight, b: Sight): number {
  const others = axesOf(b);
  const turn = Math.acos(clamp(Math.min(...axesOf(a).map((axis, i) => dot(axis, others[i]))), -1, 1)) / RADIANS;
  return turn + Math.max(Math.abs(a.horizontal - b.horizontal), Math.abs(a.vertical - b.vertical)) / 2;
}

/** The degrees to the right and up, by the shorter way. */
function turnBetween(from: Heading, to: Heading): [number, number] {
  return [wrap(to.yaw - from.yaw), to.pitch - from.pitch];
}

export class Viewport {
  private look: Look = { width: 0, height: 0, options: {} };
  private decoder: Pick<Decoder, 'region'> | undefined;
  /** The shape of the latest picture that was decoded. */
  private layers: Layers | undefined;
  private wholeUntil = -Infinity;
  private headings: (Heading & { at: number })[] = [];
  /** What the region is made of. `subject` stands for all that it depends on but the view. */
  private aim: { subject: string; sight: Sight; region: Crop[] } | undefined;
  private leads: { at: number; sight: Sight; region: Crop[] }[] = [];
  private changedAt = -Infinity;

  constructor(private readonly wall: WallClock) {}

  /** Some eye has been asked for. Otherwise video that has a layer for each shows its base layer, whichever that is. */
  get choosesEyes(): boolean {
    return this.look.options.stereoView !== undefined;
  }

  /** The eyes that are shown, if the video has two. */
  get eyes(): Eye[] {
    const { stereoView = 'left' } = this.look.options;
    return stereoView === 'left' || stereoView === 'right' ? [stereoView] : ['left', 'right'];
  }

  /** Parts have just come into the region, so pictures may be late though the decoder is fast enough. */
  get catchingUp(): boolean {
    return this.wall.now() - this.changedAt < CATCHING_UP_MS;
  }

  setLook(look: Look): void {
    const { yaw = 0, pitch = 0 } = look.options.view ?? {};
    const [last, now] = [this.headings.at(-1), this.wall.now()];
    this.look = look;
    if (last && Math.hypot(...turnBetween(last, { yaw, pitch })) > JUMP) this.headings = [{ yaw, pitch, at: now }];
    else if (last && now - last.at < JUMP_MS) Object.assign(last, { yaw, pitch });
    else this.headings.push({ yaw, pitch, at: now });
    this.update();
  }

  /** Sets this decoder's region from now on. */
  steer(decoder: Pick<Decoder, 'region'>): void {
    this.decoder = decoder;
    this.update(true);
  }

  /** Takes each picture as it is decoded, since only that tells its size and projection. */
  follow(layers: Layers): void {
    this.layers = layers.map(({ width, height, displayArea, projection }) => ({
      width,
      height,
      displayArea,
      projection,
    }));
    this.update();
  }

  /** Has whole pictures decoded for so long, whatever is in view. */
  widen(ms: number): void {
    this.wholeUntil = this.wall.now() + ms;
    this.update();
  }

  /** What the view needs of a picture. The decoder's region holds it at all times. */
  needs(layers: Layers): Crop[] {
    const packing = this.packingOf(layers);
    if (!packing) return [{ left: 0, top: 0, width: layers[0].width, height: layers[0].height }];
    return regionInView(this.sightOf(packing, layers), MARGIN - SLACK, packing, this.eyes);
  }

  /** How the picture is shown, or nothing if all of it is. */
  private packingOf([{ width, height, displayArea, projection: own }]: Layers): Packing | undefined {
    const { options, whole } = this.look;
    const projection = options.projection ?? own;
    const isHalved = projection !== undefined && projection.stereo !== 'mono' && this.eyes.length === 1;
    if (whole || !options.view || !(isSpherical(projection) || isHalved)) return undefined;
    return { width, height, displayArea, projection };
  }

  private sightOf({ projection }: Packing, layers: Layers): Sight {
    const { options, width, height } = this.look;
    const { yaw = 0, pitch = 0, roll = 0, fov = 90 } = options.view ?? {};
    const isSplit = options.stereoView === 'both' && (layers.length > 1 || projection?.stereo !== 'mono');
    const sides = [Math.max(width, 1) / (isSplit ? 2 : 1), Math.max(height, 1)];
    const unit = Math.tan((clamp(fov, 1, 179) * RADIANS) / 2) / Math.max(...sides);
    // A pixel at the edge is filtered from a little beyond it.
    const [horizontal, vertical] = sides.map((side) => (2 * Math.atan(unit * (side + 1))) / RADIANS);
    return { yaw, pitch, roll, horizontal, vertical };
  }

  /** Where the view will be if it goes on as it moves now. */
  private leadOf(sight: Sight, now: number): Sight {
    const [first, second] = this.headings;
    if (!second) return sight;
    const [across, up] = turnBetween(first, sight);
    const factor = Math.min(LEAD_MS / (now - first.at), MAX_LEAD / Math.hypot(across, up));
    return { ...sight, yaw: sight.yaw + factor * across, pitch: clamp(sight.pitch + factor * up, -90, 90) };
  }

  private update(always = false): void {
    const { layers, decoder, aim, leads, eyes } = this;
    const now = this.wall.now();
    this.headings = this.headings.filter(({ at }) => at > now - SPEED_MS);
    if (!decoder) return;
    const packing = layers && now >= this.wholeUntil ? this.packingOf(layers) : undefined;
    if (!layers || !packing) {
      if (aim) this.changedAt = now;
      [this.aim, this.leads] = [undefined, []];
      decoder.region = layers || this.look.whole ? undefined : EVERYTHING;
      return;
    }

    const subject = JSON.stringify([packing, eyes]);
    const sight = this.sightOf(packing, layers);
    const regionOf = (view: Sight): Crop[] => regionInView(view, MARGIN, packing, eyes);
    const isSame = aim?.subject === subject;
    const kept = isSame && distanceBetween(aim.sight, sight) <= SLACK;
    this.aim = kept ? aim : { subject, sight, region: regionOf(sight) };
    this.leads = isSame ? leads.filter(({ at }) => at > now - HOLD_MS) : [];
    const lead = this.leadOf(sight, now);
    const isNew = [this.aim, ...this.leads].every((other) => distanceBetween(other.sight, lead) > MARGIN);
    if (isNew) this.leads = [...this.leads, { at: now, sight: lead, region: regionOf(lead) }].slice(-MAX_LEADS);
    if (aim && (!kept || isNew)) this.changedAt = now;
    if (always || !kept || isNew || this.leads.length !== leads.length)
      decoder.region = [this.aim, ...this.leads].flatMap(({ region }) => region);
  }
}
