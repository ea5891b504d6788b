// Chooses the layer of a texture array that a new picture goes into.

/** The memory of one picture. It is reused while work on its last picture may still be held, so the queue tracks it. */
export interface Layer {
  used: boolean;
}

/** Whether held work still touches the layer. */
export type IsBusy = (layer: Layer) => boolean;

/** Takes a free layer. In a busy one the picture would have to wait for pictures that it does not predict from. */
export function takeLayer(layers: Layer[], isBusy: IsBusy): number {
  const idle = layers.findIndex((layer) => !layer.used && !isBusy(layer));
  const index = idle >= 0 ? idle : layers.findIndex(({ used }) => !used);
  layers[index].used = true;
  return index;
}
