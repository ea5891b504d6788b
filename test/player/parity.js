// The page of the parity test: one script of actions, which runs against whichever element it is given.
import '../../dist/player/index.js';

/** The browser chooses when to fire `progress`, `suspend` and `stalled`, so those are left out. */
const EVENTS = `loadstart abort emptied error durationchange resize loadedmetadata loadeddata canplay canplaythrough
  play playing waiting pause seeking seeked timeupdate ended ratechange volumechange`.split(/\s+/);
/** A `timeupdate` of playback comes by the clock. It is noted only just before one of these. */
const AFTER_TIMEUPDATE = ['pause', 'seeked', 'ended'];

const once = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
const rounded = (seconds) => `${Math.round(seconds * 10) / 10}`;
const ranges = (list) =>
  Array.from({ length: list.length }, (_, i) => `${rounded(list.start(i))}-${rounded(list.end(i))}`);
const outcome = (promise) =>
  promise.then(
    () => 'resolved',
    ({ name }) => name,
  );

function thrown(action) {
  try {
    action();
    return 'nothing';
  } catch ({ name }) {
    return name;
  }
}

/** One element, and the record of all that it did. */
class Trial {
  log = [];

  constructor(tag, attributes = '', children = '', attached = true) {
    const box = document.createElement('div');
    if (attached) document.body.replaceChildren(box);
    box.innerHTML = `<${tag} ${attributes}>${children}</${tag}>`;
    this.video = box.firstChild;
    globalThis.latestLog = this.log;
    let last;
    for (const type of EVENTS) {
      // The events of a child do not bubble, but they are captured.
      const note = ({ target }) => {
        if (target !== this.video) this.log.push(`${type} at ${target.id}`);
        else if (last === 'timeupdate' && AFTER_TIMEUPDATE.includes(type)) this.log.push(last, type);
        else if (type !== 'timeupdate') this.log.push(type);
        last = type;
      };
      this.video.addEventListener(type, note, true);
    }
  }

  note(...values) {
    this.log.push(values.map(String).join(' '));
  }

  /** Events are fired in order, so when one that is asked for now has come, so have all that were due. */
  async flush() {
    const arrived = once(this.video, 'volumechange');
    this.video.volume = this.video.volume === 1 ? 0.75 : 1;
    await arrived;
    this.log.pop();
  }

  /** Notes the states. The time is left out where it depends on how fast the machine is. */
  async state({ timed = true } = {}) {
    await this.flush();
    const { video } = this;
    const { readyState, networkState, paused, ended, seeking, muted, playbackRate, videoWidth, videoHeight } = video;
    // How much a browser has fetched by now is its own affair.
    const network = [video.NETWORK_IDLE, video.NETWORK_LOADING].includes(networkState) ? 'in use' : networkState;
    this.log.push({
      ...{ readyState, network, paused, ended, seeking, muted, playbackRate, videoWidth, videoHeight },
      duration: rounded(video.duration),
      seekable: ranges(video.seekable),
      source: video.currentSrc.split('/').at(-1),
      error: video.error?.code,
      ...(timed && { time: rounded(video.currentTime), played: ranges(video.played) }),
    });
  }

  /** Does something, waits for the last event that it leads to, and notes the states. */
  async step(name, action, type, options) {
    this.note(`-- ${name}`);
    const arrived = type && once(this.video, type);
    action(this.video);
    await arrived;
    await this.state(options);
  }

  /** A browser may wait for data whenever the machine is busy. What it fires then is struck from the record. */
  async playTo(type, start) {
    const from = this.log.length;
    await Promise.all([once(this.video, type), start()]);
    const since = this.log
      .splice(from)
      .join(' ')
      .replaceAll(/waiting canplay playing( canplaythrough)? /g, '');
    this.note(since);
  }

  async playToEnd() {
    this.note('-- play to the end');
    await this.playTo('ended', async () => this.note(await outcome(this.video.play())));
  }
}

const seek = (time) => (video) => {
  video.currentTime = time;
};
const set = (properties) => (video) => Object.assign(video, properties);
const source = (id, attributes) => `<source id="${id}" ${attributes}>`;

const SCRIPTS = {
  async 'loading, seeking and playing'(tag, src) {
    const trial = new Trial(tag);
    const { video } = trial;
    await trial.state();
    await trial.step('load', set({ src }), 'canplaythrough');
    await trial.step('seek', seek(0.5), 'canplaythrough');
    await trial.step('two seeks at once', () => [seek(0.2)(video), seek(1.5)(video)], 'canplaythrough');
    await trial.playToEnd();
    await trial.state();
    await trial.step('rate 0', set({ playbackRate: 0 }), 'ratechange');
    await trial.step('play from the end', () => video.play(), 'canplaythrough');
    await trial.step('seek while playing', seek(1), 'canplaythrough');
    await trial.step('seek before the start', seek(-1), 'canplaythrough');
    await trial.step('pause', () => video.pause(), 'pause');
    await trial.step('load again', () => video.load(), 'canplaythrough');
    await trial.step('remove src', () => video.removeAttribute('src'));
    await trial.step('unload', () => video.load(), 'emptied');
    return trial.log;
  },

  async 'autoplay, defaults and loop'(tag, src) {
    const trial = new Trial(tag, 'autoplay muted loop');
    const { video } = trial;
    await trial.step('default rate', set({ defaultPlaybackRate: 0 }), 'ratechange');
    await trial.step('load', set({ src }), 'canplaythrough');
    await trial.step('unmute', set({ muted: false }), 'volumechange');
    trial.note(video.defaultMuted, video.preservesPitch, video.controls);
    await trial.step('seek near the end', seek(1.8), 'canplaythrough');
    await trial.playTo('seeking', () => set({ playbackRate: 1 })(video));
    await trial.step('stop the loop', set({ playbackRate: 0 }), 'canplaythrough', { timed: false });
    trial.note(ranges(video.played).at(-1));
    return trial.log;
  },

  async 'promises of play'(tag, src) {
    const trial = new Trial(tag, `src="${src}"`);
    const { video } = trial;
    const paused = outcome(video.play());
    video.pause();
    trial.note(await paused);
    await once(video, 'canplaythrough');
    video.load();
    const reloaded = outcome(video.play());
    await once(video, 'loadstart');
    const loaded = once(video, 'canplaythrough');
    video.load();
    await Promise.all([reloaded, loaded]);
    trial.note(await reloaded);
    video.playbackRate = 0;
    trial.note(await outcome(video.play()), await outcome(video.play()));
    await trial.state();
    return trial.log;
  },

  async 'each event can be awaited in turn, outside the document'(tag, src) {
    const trial = new Trial(tag, '', '', false);
    trial.video.src = src;
    for (const type of ['loadstart', 'durationchange', 'loadedmetadata', 'loadeddata', 'canplay', 'canplaythrough'])
      await once(trial.video, type);
    await trial.step('seek', seek(1.7), 'canplaythrough');
    await trial.playToEnd();
    await trial.state();
    return trial.log;
  },

  async 'preload="none" and a position before the metadata'(tag, src) {
    const trial = new Trial(tag, `preload="none" src="${src}"`);
    await once(trial.video, 'suspend');
    await trial.state();
    await trial.step('set the position', seek(1));
    await trial.step('load', (video) => video.load(), 'seeked');
    return trial.log;
  },

  async 'leaving the document'(tag, src) {
    const trial = new Trial(tag);
    const { video } = trial;
    await trial.step('load', set({ src, playbackRate: 0 }), 'canplaythrough');
    await trial.step('play', () => video.play(), 'playing');
    await trial.step('move', () => document.body.append(video));
    video.remove();
    await once(video, 'pause');
    trial.note(video.paused, video.currentTime);
    return trial.log;
  },

  async 'sources that fail'(tag, src, { missing, garbage }) {
    const trial = new Trial(tag);
    const { video } = trial;
    for (const bad of [missing, garbage, '']) {
      await trial.step(`load "${bad}"`, set({ src: bad }), 'error');
      trial.note(await outcome(video.play()), video.error.code === video.error.MEDIA_ERR_SRC_NOT_SUPPORTED);
    }
    video.src = garbage;
    trial.note(await outcome(video.play()));
    await trial.state();
    await trial.step('load a good one', set({ src }), 'canplaythrough');
    return trial.log;
  },

  async '<source> children'(tag, src, { missing, garbage }) {
    const children = [
      source('no-src', ''),
      source('other-type', `src="${src}?type" type="video/x-unknown"`),
      source('other-medium', `src="${src}?media" media="print"`),
      source('missing', `src="${missing}"`),
      source('garbage', `src="${garbage}" type="video/mp4"`),
    ];
    const trial = new Trial(tag, '', children.join(''));
    const { video } = trial;
    await once(video.lastChild, 'error');
    await trial.state();
    const add = (html) => () => video.insertAdjacentHTML('beforeend', html);
    const good = source('good', `src="${src}" type="video/mp4" media="screen"`);
    const more = add(good + source('spare', `src="${src}?spare"`));
    await trial.step('add two and load', () => [more(), video.load()], 'canplaythrough');
    await trial.step('remove all', () => video.replaceChildren());
    await trial.step('unload', () => video.load(), 'emptied');
    await trial.step('add one to an empty element', add(good), 'canplaythrough');
    await trial.step('src comes first', set({ src: `${src}?attribute` }), 'canplaythrough');
    return trial.log;
  },

  async 'constants and bad values'(tag) {
    const trial = new Trial(tag);
    const { video } = trial;
    for (const name of Object.keys(HTMLMediaElement)) trial.note(name, video[name], video.constructor[name]);
    const bad = {
      playbackRate: [-1, 17, Number.NaN],
      volume: [-1, 2, Number.NaN],
      currentTime: [Number.NaN, Infinity],
    };
    for (const [name, values] of Object.entries(bad))
      for (const value of values)
        trial.note(
          name,
          value,
          thrown(() => set({ [name]: value })(video)),
        );
    trial.note(thrown(() => video.played.start(0)));
    video.defaultMuted = true;
    trial.note(video.hasAttribute('muted'));
    return trial.log;
  },
};

/** Returns the script's record. One that waits in vain throws with what it has so far. */
globalThis.runScript = (name, patience, ...args) =>
  new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`${args[0]} is stuck after ${JSON.stringify(latestLog)}`)), patience);
    SCRIPTS[name](...args).then(resolve, reject);
  }).finally(() => document.body.replaceChildren());
