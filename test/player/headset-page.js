// What the tests of the headset add to `page.js`. The WebXR emulator iwer is installed once `plugIn` is called.
import { metaQuest3, XRDevice, XRView } from 'iwer';

/** The pictures that have come to the page and are not closed, and the kinds of the layers of each delivery. */
const open = new Set();
const kinds = [];

// It watches the page's ports from outside, since the player keeps them to itself.
globalThis.MessageChannel = class extends MessageChannel {
  constructor() {
    super();
    this.port1.addEventListener('message', ({ data }) => {
      if (!data?.layers) return;
      for (const { source } of data.layers) open.add(source);
      kinds.push(data.layers.map(({ source }) => `${source.constructor.name} ${source.codedWidth ?? source.width}`));
    });
  }
};

const openPictures = () => [...open].filter((source) => source.codedWidth ?? source.width).length;

/** Every command that the page has sent to the player's worker. */
const commands = [];
const { postMessage } = Worker.prototype;
Worker.prototype.postMessage = function (message, ...rest) {
  if (message?.command) commands.push(message.command);
  postMessage.call(this, message, ...rest);
};

/** Installs the emulator as the global `headset`. Its latest session is the global `xr`. */
function plugIn() {
  globalThis.headset = new XRDevice(metaQuest3, { stereoEnabled: true });
  headset.installRuntime({ forceInstall: true });
  const request = navigator.xr.requestSession.bind(navigator.xr);
  navigator.xr.requestSession = async (...all) => {
    globalThis.xr = await request(...all);
    return xr;
  };
}

/** The emulator's fields are symmetric. While `skew` is set, each eye's is shifted outwards and up by those tangents. */
const symmetric = Object.getOwnPropertyDescriptor(XRView.prototype, 'projectionMatrix').get;
Object.defineProperty(XRView.prototype, 'projectionMatrix', {
  get() {
    const [outwards, up] = globalThis.skew ?? [0, 0];
    return Object.assign(symmetric.call(this).slice(), { 8: this.eye === 'left' ? -outwards : outwards, 9: up });
  },
});

/** Resolves with what `read` gives in the headset's next frame, once the player has drawn in it. */
const inFrame = (read = () => {}) => new Promise((resolve) => xr.requestAnimationFrame(() => resolve(read())));

/** What the left eye and the right eye see, in RGB. */
function eyes() {
  return inFrame(() => {
    const { canvas } = xr.renderState.baseLayer.context;
    const context = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d', { willReadFrequently: true });
    context.drawImage(canvas, 0, 0);
    const half = canvas.width / 2;
    return [0, half].map((left) =>
      [...context.getImageData(left, 0, half, canvas.height).data].filter((_, i) => i % 4 < 3),
    );
  });
}

/** Does `action`, and waits until a picture of so many layers has come because of it and has been drawn. */
async function delivery(action, layers = 1) {
  const before = kinds.length;
  await action();
  await until(() => kinds.length > before && kinds.at(-1).length === layers, 'a picture for the headset');
  await inFrame();
}

/** A new player with its first picture, in the headset. It decodes whole pictures. */
async function putOn(attributes, view = {}, layers = 1) {
  await once(Object.assign(mount({ 'whole-picture': '', ...attributes }, 64, 32), view), 'canplay');
  video.addEventListener('vrchange', () => events.push(`vr ${video.inVR}`));
  await delivery(() => video.enterVR(), layers);
}

/** The emulator starts a session where the head was in the last frame of the one before, so it is put back first. */
async function takeOff() {
  globalThis.skew = undefined;
  headset.quaternion.set(0, 0, 0, 1);
  headset.position.set(0, 1.6, 0);
  if (globalThis.video?.inVR) await inFrame();
  await globalThis.video?.exitVR();
}

function loseContext() {
  const { context } = xr.renderState.baseLayer;
  context.getExtension('WEBGL_lose_context').loseContext();
  // The emulator would throw at the null with which a lost context answers.
  context.getParameter = () => [];
}

async function pullTrigger(hand) {
  for (const value of [1, 0]) {
    headset.controllers[hand].updateButtonValue('trigger', value);
    await inFrame();
  }
}

Object.assign(globalThis, {
  plugIn,
  putOn,
  takeOff,
  loseContext,
  eyes,
  inFrame,
  delivery,
  pullTrigger,
  openPictures,
  kinds,
  commands,
});
