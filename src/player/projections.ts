// Decides which projection is shown, where the attributes `projection` and `stereo` may override what the stream says.
import { containerCubeMap, cubeMap, equirectangular, type Projection, type Stereo } from '../metadata/projection.js';
import { type DrawOptions, STEREO_VIEWS } from '../present/options.js';

/** By the value of the attribute `projection`. */
const FORCED: Record<string, () => Projection> = {
  flat: () => ({ type: 'flat', stereo: 'mono' }),
  equirectangular: () => equirectangular(),
  'equirectangular-180': () => equirectangular({ bounds: { left: 0.25, right: 0.25, top: 0, bottom: 0 } }),
  cubemap: () => containerCubeMap(),
  'equi-angular': () => cubeMap({ mapping: 'equi-angular' }),
};

const STEREO: (string | null)[] = ['mono', 'top-bottom', 'side-by-side'];

/** Each attribute replaces only its own part of `own`, and an unknown value replaces nothing. */
export function chooseProjection(
  own: Projection | undefined,
  name: string | null,
  stereo: string | null,
): Projection | undefined {
  const forced = name !== null && Object.hasOwn(FORCED, name) ? FORCED[name]() : undefined;
  const projection = forced ? { ...forced, stereo: own?.stereo ?? 'mono' } : own;
  return STEREO.includes(stereo) ? { ...(projection ?? FORCED.flat()), stereo: stereo as Stereo } : projection;
}

/** An unknown value counts as none, which shows the left eye of a packed pair, or the base layer. */
export function chooseStereoView(name: string | undefined): DrawOptions['stereoView'] {
  return STEREO_VIEWS.find((view) => view === name);
}

/** A message for each of these attributes that has an unknown value. */
export function unknownValues(element: Pick<Element, 'getAttribute'>): string[] {
  const known = { projection: Object.keys(FORCED), stereo: STEREO, 'stereo-view': STEREO_VIEWS };
  return Object.entries(known).flatMap(([name, values]) => {
    const value = element.getAttribute(name);
    if (!value || values.some((each) => each === value)) return [];
    return `${name}="${value}" is ignored, as it is none of ${values.join(', ')}`;
  });
}

/** How many eyes lie side by side on the screen. With `layered`, each is a layer and not a part of the picture. */
export function eyesShown(
  projection: Projection | undefined,
  layered: boolean | undefined,
  stereoView: string | undefined,
): number {
  return stereoView === 'both' && (layered || (projection?.stereo ?? 'mono') !== 'mono') ? 2 : 1;
}

export function isSpherical(projection: Projection | undefined): boolean {
  return projection?.type === 'equirectangular' || projection?.type === 'cubemap';
}
