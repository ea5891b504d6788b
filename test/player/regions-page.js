// The script of the page on which regions are tested. It adds to the helpers of `page.js`.

// The package says that its files have no side effects, so a bundler would leave out a plain import.
await import('./page.js');

/** Its RGB values, in Base64. */
function pixelsOf(canvas) {
  const { width, height } = canvas;
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context.drawImage(canvas, 0, 0);
  return new Uint8Array(context.getImageData(0, 0, width, height).data.filter((_, i) => i % 4 < 3)).toBase64();
}

/** Each picture of a whole decode, as it is drawn with each of the options. */
async function viewsOf(url, options, width, height) {
  const canvas = new OffscreenCanvas(width, height);
  const views = options.map(() => []);
  for await (const frame of decode(url, { backend: 'cpu' })) {
    for (const [i, each] of options.entries()) {
      await frame.draw(canvas, each);
      views[i].push(pixelsOf(canvas));
    }
    frame.close();
  }
  return views;
}

/** Logs what the canvas shows with each picture from now on. */
function logDrawings() {
  const player = video;
  const drawings = [];
  const log = () => {
    drawings.push(pixelsOf(player.shadowRoot.querySelector('canvas')));
    player.requestVideoFrameCallback(log);
  };
  player.requestVideoFrameCallback(log);
  return drawings;
}

/** Whether the place on the horizon that is so far across the picture has been decoded. */
function isDecoded(x) {
  return video.stats.decodedParts.some(
    ({ left, top, width, height }) => left <= x && x < left + width && top <= 0.5 && top + height > 0.5,
  );
}

Object.assign(globalThis, { viewsOf, logDrawings, isDecoded });
