// The script of the page on which sound is tested. It records what the tab sends to the speakers.
import { configuration } from '/shadec/player.js';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function until(condition, what) {
  for (const start = performance.now(); !condition(); await sleep(10))
    if (performance.now() - start > 60_000)
      throw new Error(
        `no ${what} at ${video.currentTime}, after ${events}: ${video.silenceReason ?? video.error?.message}`,
      );
}

const FFT_SIZE = 4096;
/** A tone is heard if it is above this many decibels. */
const AUDIBLE = -55;
let analyser;

/** From now on the tab's own output is listened to, after the browser's downmix. */
async function captureTab() {
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false, channelCount: 2 };
  const stream = await navigator.mediaDevices.getDisplayMedia({
    audio,
    video: { frameRate: 1 },
    preferCurrentTab: true,
  });
  stream.getVideoTracks()[0].stop();
  listenTo(new AudioContext().createMediaStreamSource(stream));
}

function listenTo(source) {
  analyser = source.connect(new AnalyserNode(source.context, { fftSize: FFT_SIZE, smoothingTimeConstant: 0 }));
}

/** Which of these frequencies sound at present. */
function tones(frequencies) {
  if (!analyser) return [];
  const levels = new Float32Array(FFT_SIZE / 2);
  analyser.getFloatFrequencyData(levels);
  // A click has all frequencies, so a tone must also stand out from the quieter half of them.
  const floor = Math.max(AUDIBLE, levels.slice(0, 400).sort()[200] + 30);
  return frequencies.filter((hz) => levels[Math.round((hz * FFT_SIZE) / analyser.context.sampleRate)] > floor);
}

/** Waits until, of the frequencies `among`, just those that are `wanted` sound. */
const hear = (wanted, among = wanted) => until(() => `${tones(among)}` === `${wanted}`, `sound of just ${wanted} Hz`);

/** A new player in place of any other, as the global `video`. It waits until the last one's sound has died away. */
async function mount(attributes) {
  globalThis.video?.removeAttribute('src');
  globalThis.video?.load();
  const everyTone = Array.from({ length: 40 }, (_, index) => 100 * (index + 1));
  await hear([], everyTone);
  const video = document.createElement('shadec-video');
  for (const [name, value] of Object.entries({ decoder: 'cpu', ...attributes })) video.setAttribute(name, value);
  Object.assign(globalThis, { video, events: [], notices: [] });
  for (const type of ['playing', 'waiting', 'seeked', 'ended', 'error'])
    video.addEventListener(type, () => events.push(type));
  video.addEventListener('notice', ({ detail }) => detail.code === 'silent' && notices.push(detail.message));
  document.body.replaceChildren(video);
  return video;
}

async function play(src, attributes) {
  await (await mount({ src, ...attributes })).play();
}

Object.assign(globalThis, { configuration, sleep, until, captureTab, listenTo, tones, hear, mount, play });
