// Watches a player from outside, as a viewer would: it reads the time from the sound on its way to the speakers, and
// the frame's number from the canvas. `makeSyncClip` in sync.ts writes both into the clip.

/** Leads the next media element that plays through Web Audio, and gives `onSound` the node that its sound comes from. */
export function tapSound(onSound) {
  const { play } = HTMLMediaElement.prototype;
  HTMLMediaElement.prototype.play = function () {
    HTMLMediaElement.prototype.play = play;
    const source = new AudioContext({ sampleRate: 48_000 }).createMediaElementSource(this);
    source.connect(source.context.destination);
    onSound(source);
    return play.call(this);
  };
}

/** Returns a function that gives the media time that leaves the element, whose clock knows no later delay once tapped. */
function listen({ startHz, hzPerSecond }) {
  const samples = new Float32Array(1024);
  let tap;
  tapSound((source) => {
    tap = source.connect(new AnalyserNode(source.context, { fftSize: samples.length }));
  });
  return (moment) => {
    if (!tap) return undefined;
    const { context } = tap;
    const end = context.currentTime;
    tap.getFloatTimeDomainData(samples);
    // If the audio thread has moved on meanwhile, it is not known where the samples end.
    const tone = end === context.currentTime && toneOf(samples);
    if (!tone) return undefined;
    const seconds = (tone.frequency * context.sampleRate - startHz) / hzPerSecond;
    return 1000 * (seconds + (samples.length - tone.middle) / context.sampleRate) + moment - performance.now();
  };
}

/** The cycles a sample, by the rising zero crossings, and the sample at which that holds. Broken sound gives nothing. */
function toneOf(samples) {
  const crossings = [];
  for (let i = 1; i < samples.length; i++)
    if (samples[i - 1] < 0 && samples[i] > 0) crossings.push(i - samples[i] / (samples[i] - samples[i - 1]));
  const [first, last] = [crossings[0], crossings.at(-1)];
  const period = (last - first) / (crossings.length - 1);
  const steady = crossings.every((at, i) => Math.abs(at - first - i * period) < period / 8);
  return steady && last - first > 0.8 * samples.length
    ? { frequency: 1 / period, middle: (first + last) / 2 }
    : undefined;
}

/** The number that the canvas shows as eight upright bars, the lowest bit on the left. */
function numberOnScreen() {
  const canvas = video.shadowRoot.querySelector('canvas');
  const context = new OffscreenCanvas(64, 64).getContext('2d', { willReadFrequently: true });
  context.drawImage(canvas, 0, 0);
  const { data } = context.getImageData(0, 32, 64, 1);
  let number = 0;
  for (let bit = 0; bit < 8; bit++) if (data[4 * (8 * bit + 4)] > 128) number |= 1 << bit;
  return number;
}

/** Loads the clip and seeks into it. Without `sound`, the element's own clock stands in for what is heard. */
export async function prepareWatch({ src, frameMs, tone }, sound) {
  const heardAt = sound ? listen(tone) : (moment) => 1000 * video.currentTime + moment - performance.now();
  await once(mount({ src }, 64, 64), 'canplay');
  video.currentTime = 0.5;
  await once(video, 'seeked');
  await settle();

  /** Returns what `judge` takes. It plays for `seconds`, or on a machine too busy for `count` of each, for longer. */
  globalThis.watch = async (seconds, count) => {
    const [offsets, ages] = [[], []];
    const drawn = (_, { presentationTime, mediaTime }) => {
      const heard = heardAt(presentationTime);
      if (heard !== undefined) offsets.push(heard - 1000 * mediaTime);
      video.requestVideoFrameCallback(drawn);
    };
    video.requestVideoFrameCallback(drawn);
    const end = video.currentTime + seconds;
    await video.play();
    const look = () => {
      const heard = heardAt(performance.now());
      if (heard !== undefined) ages.push(heard - frameMs * numberOnScreen());
      return video.ended || (video.currentTime >= end && Math.min(offsets.length, ages.length) >= count);
    };
    await until(look, 'playback', 37);
    video.pause();
    return { offsets, ages };
  };
}
