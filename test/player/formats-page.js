// Adds to the player's test page what reads the numbers that the pictures of `numbered.ts` show.

const BITS = 8;

/** The number of the picture on the canvas. The player must have the picture's shape. */
async function numberShown() {
  await settle();
  const context = new OffscreenCanvas(BITS * 4, 16).getContext('2d');
  context.drawImage(video.shadowRoot.querySelector('canvas'), 0, 0, BITS * 4, 16);
  let number = 0;
  for (let bit = 0; bit < BITS; bit++) if (context.getImageData(4 * bit + 2, 2, 1, 1).data[1] > 128) number += 1 << bit;
  return number;
}

/** Seeks into the middle of each of these pictures, and gives the numbers that are then shown. */
async function numbersAt(numbers, rate = 25) {
  const shown = [];
  for (const number of numbers) {
    video.currentTime = (number + 0.5) / rate;
    await once(video, 'seeked');
    shown.push(await numberShown());
  }
  return shown;
}

async function playToEnd() {
  await Promise.all([once(video, 'ended'), video.play()]);
}

/** The error of a player that is expected to fail. */
async function refusalOf(attributes) {
  const player = mount(attributes);
  await until(() => player.error, 'the error');
  return `${player.error.code} ${player.error.reason}: ${player.error.message}`;
}

Object.assign(globalThis, { numberShown, numbersAt, playToEnd, refusalOf });
