// Chooses the layers to decode (F.8.1.2), and says which of them are views for the two eyes. Of the kinds of layer,
// Shadec decodes only further views of the same format (Annex G).
import { DecodeError } from '../../../base/errors.js';
import { BitReader } from '../../../bitstream/bit-reader.js';
import { SeiType, splitSeiMessages } from '../../../bitstream/sei.js';
import type { StreamOptions } from '../../common/codec.js';
import type { Member } from './layer-sets.js';
import { Profile } from './profile.js';
import { sameSamples } from './sps.js';
import { Dimension, type Vps, type VpsLayer } from './vps.js';

/** The ViewId of the left eye, and that of the right. */
export type EyeViews = [left: number, right: number];

const SCALABLE = 'a scalable enhancement (SHVC)';
const THREE_DIMENSIONAL = 'part of 3D-HEVC';
const OTHER_PROFILES: Partial<Record<number, string>> = {
  [Profile.Scalable]: SCALABLE,
  [Profile.ScalableRangeExtensions]: SCALABLE,
  [Profile.ThreeDimensional]: THREE_DIMENSIONAL,
};

export function layerOf({ layers }: Vps, layerId: number): VpsLayer {
  return layers.find(({ id }) => id === layerId) as VpsLayer;
}

/** What a layer holds, if that is not a view that Shadec decodes. */
function obstacleInLayer(vps: Vps, { id, dimensions, references, format }: VpsLayer): string | undefined {
  if (id === 0) return undefined;
  if (dimensions[Dimension.Auxiliary]) return 'an auxiliary picture, such as alpha or depth';
  if (dimensions[Dimension.Depth]) return THREE_DIMENSIONAL;
  const isView = dimensions.every((value, dimension) => value > 0 === (dimension === Dimension.View));
  const alike = references.every((other) =>
    sameSamples(vps.formats[layerOf(vps, other.id).format], vps.formats[format]),
  );
  return isView && alike ? undefined : SCALABLE;
}

/** Gives a function that tells the same of any member of a set, whose profile may also need other tools. */
function obstaclesOf(vps: Vps): (member: Member) => string | undefined {
  const inLayers = new Map(vps.layers.map((layer) => [layer.id, obstacleInLayer(vps, layer)]));
  return ({ id, profile }) => (id === 0 ? undefined : (inLayers.get(id) ?? OTHER_PROFILES[profile.profile]));
}

/** The first of the sets with the most views. */
export function allViewsOf(vps: Vps): Member[] {
  const obstacleOf = obstaclesOf(vps);
  const sets = vps.layerSets.filter(({ members }) => members[0]?.id === 0 && !members.some(obstacleOf));
  return sets.toSorted((a, b) => b.members.length - a.members.length)[0].members;
}

function refuse(message: string): never {
  throw new DecodeError('unsupported', message);
}

/**
 * The layers to decode, or nothing for the base layer alone. A layer's `output` is then whether it gives frames.
 * `allLayers` on its own asks for every view, whichever of them the stream calls output layers.
 */
export function chooseLayers(
  vps: Vps | undefined,
  { outputLayerSet: index, allLayers }: StreamOptions,
): Member[] | undefined {
  if (!index) {
    const views = vps && allLayers && index === undefined ? allViewsOf(vps) : [];
    return views.length > 1 ? views.map((member) => ({ ...member, output: true })) : undefined;
  }
  if (!vps) refuse(`there is no output layer set ${index}: the stream has one layer`);
  const { members = [] } = vps.layerSets[index] ?? {};
  const highest = members.findLast(({ output }) => output);
  if (!highest)
    refuse(`there is no output layer set ${index} with an output layer: the last is ${vps.layerSets.length - 1}`);
  const obstacleOf = obstaclesOf(vps);
  for (const member of members) {
    const obstacle = obstacleOf(member);
    if (obstacle) refuse(`layer ${member.id} of output layer set ${index} is ${obstacle}, which is not supported`);
  }
  // The base layer marks where sequences start, so it is decoded even for views that do not predict from it.
  const base = members[0].id > 0 ? [{ ...vps.layerSets[0].members[0], output: false }] : [];
  return [...base, ...members.map((member) => ({ ...member, output: allLayers ? member.output : member === highest }))];
}

/** G.14.2.3: the views of the first display in a three-dimensional reference displays message, if the unit has one. */
export function findEyeViews(rbsp: Uint8Array): EyeViews | undefined {
  const message = splitSeiMessages(rbsp).find(({ type }) => type === SeiType.ReferenceDisplays);
  if (!message) return undefined;
  try {
    const r = new BitReader(message.payload);
    r.ue('prec_ref_display_width', 31);
    if (r.flag('ref_viewing_distance_flag')) r.ue('prec_ref_viewing_dist', 31);
    r.ue('num_ref_displays_minus1', 31);
    const [left, right] = [r.ue('left_view_id'), r.ue('right_view_id')];
    return left === right ? undefined : [left, right];
  } catch {
    // No sample depends on the message, so a damaged one is ignored.
    return undefined;
  }
}

/** Which eye a layer is for. It gives nothing unless both eyes are among `views`. */
export function eyeOf(
  vps: Vps,
  views: Member[],
  eyes: EyeViews | undefined,
  layerId: number,
): 'left' | 'right' | undefined {
  const [left, right] = (eyes ?? []).map((viewId) => views.find(({ id }) => layerOf(vps, id).viewId === viewId)?.id);
  if (left === undefined || right === undefined) return undefined;
  return layerId === left ? 'left' : layerId === right ? 'right' : undefined;
}
