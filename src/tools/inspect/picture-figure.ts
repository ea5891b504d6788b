// Draws one picture for the inspector's page, with layers for its blocks, modes, vectors, tiles and subpictures.

import { Reference } from '../../work/layouts/inter.js';
import { type Block, type Box, findBlocks, type Mode } from './blocks.js';
import { dataBlock, key, keyEntry } from './markup.js';
import type { PictureLayer } from './pointer.js';
import type { PictureReport } from './report.js';
import type { Snapshot } from './snapshot.js';

const MODES: Record<Mode, string> = {
  intra: 'Intra',
  uni: 'One reference',
  bi: 'Two references',
  affine: 'Affine',
  geometric: 'Geometric',
  combined: 'Inter with intra',
  copy: 'Block copy',
  palette: 'Palette',
};
const ZOOMS = [1, 2, 4, 8];
/** A vector of two zeros would be a dot on every still block. */
const moves = ([x, y]: number[]): boolean => x !== 0 || y !== 0;

function outlines(kind: string, blocks: { box: Box }[]): string {
  const path = blocks.map(({ box: [x, y, width, height] }) => `M${x} ${y}h${width}v${height}h${-width}z`).join('');
  return path && `<path class="${kind}" d="${path}"/>`;
}

function tilesOf({ tileColumns, tileRows }: PictureReport): Block[] {
  const spans = (bounds: number[]): number[][] => bounds.slice(1).map((end, i) => [bounds[i], end - bounds[i]]);
  const boxes = spans(tileRows).flatMap(([y, height]) =>
    spans(tileColumns).map(([x, width]): Box => [x, y, width, height]),
  );
  return boxes.length > 1 ? boxes.map((box, index) => ({ box, text: `number ${index}` })) : [];
}

function subpicturesOf({ subpictures = [] }: PictureReport): Block[] {
  return subpictures.map(({ id, x, y, width, height, treatedAsPicture }) => ({
    box: [x, y, width, height],
    text: `id ${id}${treatedAsPicture ? ', treated as a picture' : ''}`,
  }));
}

/** Most blocks share their text with others, so each text is written once. */
function layerOf(name: string, blocks: Block[], sized = true): PictureLayer {
  const texts = new Map<string, number>();
  for (const { text } of blocks) if (!texts.has(text)) texts.set(text, texts.size);
  const numbered = blocks.map(({ box, text }) => [...box, texts.get(text) as number]);
  return { name, sized, texts: [...texts.keys()], blocks: numbered };
}

export function drawPicture({ work, png }: Snapshot, pictures: PictureReport[], chosen: number): string {
  const picture = pictures[chosen];
  const { width, height } = work.params;
  // The report leaves out a reference that the stream lacks, and then its places are no longer the slots.
  const complete = picture.references.length === work.lists.references.length / Reference.Words;
  const { codingUnits, chromaUnits, transforms, predictions } = findBlocks(work, (slot) =>
    complete ? `order count ${pictures[picture.references[slot]].order}` : `reference ${slot}`,
  );
  const [tiles, subpictures] = [tilesOf(picture), subpicturesOf(picture)];
  const modes = (Object.keys(MODES) as Mode[])
    .map((mode) => ({
      mode,
      drawn: outlines(
        mode,
        predictions.filter((each) => each.mode === mode),
      ),
    }))
    .filter(({ drawn }) => drawn);
  const vectors = ['first', 'second']
    .map((kind, i) => {
      const lines = predictions.map(({ box: [x, y, w, h], vectors: { [i]: vector } }) =>
        vector && moves(vector) ? `M${x + w / 2} ${y + h / 2}l${vector.join(' ')}` : '',
      );
      return { kind, path: lines.join('') };
    })
    .filter(({ path }) => path);

  const outlined = (id: string, title: string, blocks: Block[], on: boolean) => ({
    id,
    title,
    on,
    drawn: outlines(id, blocks),
    entries: [keyEntry('stroke', id, title)],
  });
  // They are drawn in this order, each over those before.
  const layers = [
    {
      id: 'modes',
      title: 'Modes',
      on: true,
      drawn: modes.map(({ drawn }) => drawn).join(''),
      entries: modes.map(({ mode }) => keyEntry('area', mode, MODES[mode])),
    },
    outlined('transforms', 'Transform blocks', transforms, false),
    outlined('chroma', 'Chroma units', chromaUnits, false),
    outlined('units', 'Coding units', codingUnits, true),
    {
      id: 'vectors',
      title: 'Vectors',
      on: true,
      drawn: vectors.map(({ kind, path }) => `<path class="${kind}" d="${path}"/>`).join(''),
      entries: vectors.map(({ kind }, i) => keyEntry('stroke', kind, i ? 'Second vector' : 'First vector')),
    },
    outlined('subpictures', 'Subpictures', subpictures, true),
    outlined('tiles', 'Tiles', tiles, true),
  ].filter(({ drawn }) => drawn);

  const switches = layers.map(
    ({ id, title, on }) => `<label><input type="checkbox" id="${id}"${on ? ' checked' : ''}>${title}</label>`,
  );
  const hiding = layers.map(({ id }) => `#picture:has(#${id}:not(:checked)) [data-layer=${id}]`);
  const values = [
    layerOf('Coding unit', codingUnits),
    layerOf('Prediction', predictions, false),
    layerOf('Transform', transforms),
    layerOf('Chroma unit', chromaUnits),
    layerOf('Tile', tiles),
    layerOf('Subpicture', subpictures),
  ];
  return `<figure id="picture"><style>${hiding.join(',')} { display: none }</style>
<div class="switches">${switches.join('')}<label>Zoom <select id="zoom">${ZOOMS.map((zoom) => `<option value="${zoom}">${zoom}×`).join('')}</select></label></div>
<div class="frame" style="aspect-ratio: ${width} / ${height}; --shape: ${width / height}"><svg viewBox="0 0 ${width} ${height}" role="img" aria-label="The picture with its blocks">
<image width="${width}" height="${height}" href="data:image/png;base64,${Buffer.from(png).toString('base64')}"/>
${layers.map(({ id, drawn }) => `<g data-layer="${id}">${drawn}</g>`).join('\n')}<rect class="pointed"/></svg></div>
${key(layers.flatMap(({ id, entries }) => entries.map((entry) => `<span data-layer="${id}">${entry}</span>`)))}
<figcaption>Point at a block, or tap it, for its values. A vector runs from a block’s centre to where it predicts from.</figcaption>${dataBlock(values)}</figure>`;
}
