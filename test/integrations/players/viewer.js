// Added to an example's page, where it watches and listens to the <video>. It knows nothing of the player or of Shadec.
const video = document.querySelector('video');
const FFT_SIZE = 2048;
/** A tone is heard if it is above this many decibels. */
const AUDIBLE = -55;

/** What `requestVideoFrameCallback` has reported, in order. */
const shown = [];
video.requestVideoFrameCallback(function note(_, { mediaTime, width }) {
  shown.push({ mediaTime, width });
  video.requestVideoFrameCallback(note);
});

async function until(condition, what) {
  const start = performance.now();
  while (!condition()) {
    if (video.error || performance.now() - start > 90_000) {
      const { currentTime, readyState, videoWidth, buffered, error } = video;
      const ranges = Array.from(buffered, (_, index) => [buffered.start(index), buffered.end(index)]);
      const state = { currentTime, readyState, videoWidth, ranges, shown: shown.slice(-3), error: error?.message };
      throw new Error(`no ${what}: ${JSON.stringify(state)}`);
    }
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

/** A pause rejects the promise, and so may a player. Whether it plays is seen in other ways. */
const play = () => video.play().catch(() => {});

/** Plays until something is so, and then pauses. On a busy machine the clip may end first, and then starts again. */
async function playUntil(condition, what) {
  await until(() => {
    if (video.paused) play();
    return condition();
  }, what);
  video.pause();
}

/** Plays until the element's decoded sound has a tone of this frequency. */
function hear(hz) {
  const context = new AudioContext();
  const analyser = new AnalyserNode(context, { fftSize: FFT_SIZE, smoothingTimeConstant: 0 });
  context.createMediaElementSource(video).connect(analyser).connect(context.destination);
  const levels = new Float32Array(FFT_SIZE / 2);
  return playUntil(() => {
    analyser.getFloatFrequencyData(levels);
    const loudest = Math.max(...levels);
    return loudest > AUDIBLE && levels.indexOf(loudest) === Math.round((hz * FFT_SIZE) / context.sampleRate);
  }, `tone of ${hz} Hz`);
}

/** Plays until two more frames of this width have been shown. */
function watch(width) {
  const from = shown.length;
  const enough = () => shown.slice(from).filter((frame) => frame.width === width).length >= 2;
  return playUntil(() => enough() && video.videoWidth === width, `frames that are ${width} wide`);
}

/** Whether the frame on show is the one that lasts over `time`. */
const showsTime = (time, rate) => time >= shown.at(-1)?.mediaTime && time < shown.at(-1).mediaTime + 1 / rate;

async function seek(time, rate) {
  video.currentTime = time;
  await until(() => !video.seeking && showsTime(time, rate), `frame for ${time}`);
}

/** Plays to the end, where the frame for `lastTime` is on show. A player that `pauses` there may forestall `ended`. */
async function finish(lastTime, rate, pauses) {
  play();
  const over = () => video.ended || (pauses && video.paused && video.currentTime >= video.duration);
  await until(() => {
    // When dash.js forestalls it, its own seek to the end is moved back by `seekDurationBackoff`, and it rests there.
    if (pauses && video.paused && !video.seeking && !over()) play();
    return over() && showsTime(lastTime, rate);
  }, 'end');
}

/** Waits until playing has shown the frame at this time, or a later one. */
const reach = (time) => until(() => shown.at(-1)?.mediaTime >= time, `frame from ${time} on`);

/** Has the browser draw the first text track, on red, and returns the text that it shows. */
async function showCaption() {
  document.head.appendChild(document.createElement('style')).textContent = '::cue { background: red; font-size: 20px }';
  await until(() => video.textTracks.length, 'text track');
  const [track] = video.textTracks;
  track.mode = 'showing';
  await until(() => track.activeCues.length, 'caption');
  return track.activeCues[0].text;
}

/** Puts the picture in the screen's corner at its own size, without controls. */
function bare() {
  video.controls = false;
  const box = video.closest('.video-js') ?? video;
  box.style.cssText = `display: block; width: ${video.videoWidth}px; height: ${video.videoHeight}px`;
  for (const control of box.querySelectorAll('[class^=vjs-]:not(video)')) control.style.visibility = 'hidden';
  document.body.style.margin = 0;
}

globalThis.viewer = { video, play, showsTime, until, hear, watch, seek, finish, reach, showCaption, bare };
