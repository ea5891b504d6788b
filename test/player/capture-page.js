// Helpers beside those of page.js, which take a captured stream as a page would: in a plain <video>, and in Web Audio.

function watch(stream) {
  return Object.assign(document.createElement('video'), { srcObject: stream, muted: true, autoplay: true });
}

function pixelsOf(source, width, height) {
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context.drawImage(source, 0, 0);
  return context.getImageData(0, 0, width, height).data;
}

/** The size of the picture in a <video>, and the number that its bars show. */
function describe(plain) {
  const { videoWidth: width, videoHeight: height } = plain;
  if (!width) return 'nothing';
  const pixels = pixelsOf(plain, width, height);
  let number = 0;
  for (let bit = 0; bit < 8; bit++) if (pixels[4 * (2 * width + ((bit + 0.5) * width) / 8)] > 128) number += 1 << bit;
  return `${width}x${height} #${number}`;
}

const see = (plain, wanted) =>
  until(() => describe(plain) === wanted, wanted).catch((error) => {
    throw new Error(`${error.message}; it shows ${describe(plain)}`);
  });

/** Returns a function that waits until the stream's loudest tone has a frequency, or for 0 until it is silent. */
function listen(stream) {
  const context = new AudioContext();
  const analyser = new AnalyserNode(context, { fftSize: 4096, smoothingTimeConstant: 0 });
  context.createMediaStreamSource(stream).connect(analyser);
  const levels = new Float32Array(analyser.frequencyBinCount);
  const loudest = () => {
    analyser.getFloatFrequencyData(levels);
    const top = Math.max(...levels);
    return top < -55 ? 0 : (levels.indexOf(top) * context.sampleRate) / analyser.fftSize;
  };
  return (hz) => until(() => Math.abs(loudest() - hz) < 20, `${hz} Hz`);
}

Object.assign(globalThis, { watch, pixelsOf, see, listen });
