// What pages do to a SourceBuffer. Each scene is played with HEVC and with a codec of the browser's, which must look alike.
// A clip has an initialisation segment and five GOPs of 0.4 s. Shadec's samples must cover just what is `buffered`. Where
// that hides some samples, or bridges times that have none, `held` says what they cover in the end.

export const SCENES = {
  'appends in and out of order': {
    async play({ append }, [init, a, b, c, d, e]) {
      await append(init);
      await append(a);
      await append();
      await append(d, e);
      await append(init, b, c);
    },
  },
  'a fragment for each frame': {
    packaging: 'frames',
    held: [
      [0.4, 0.84],
      [1.2, 2],
    ],
    async play({ append }, [init, ...frames]) {
      await append(init, ...frames.slice(3, 10));
      for (const frame of frames.slice(10, 21)) await append(frame);
      await append(...frames.slice(25));
    },
  },
  'an edit list': {
    packaging: 'edited',
    play: ({ append }, segments) => append(...segments),
  },
  'an empty edit': {
    packaging: 'delayed',
    play: ({ append }, segments) => append(...segments),
  },
  'muxed sound': {
    packaging: 'muxed',
    held: [[0.8, 1.6]],
    async play({ append, remove }, [init, a, b, c, d]) {
      await append(init, a);
      await append(b, c, d);
      await remove(0, 0.5);
    },
  },
  timestampOffset: {
    async play({ append, buffer }, [init, a, b, c, d]) {
      buffer.timestampOffset = 100;
      await append(init, a, b);
      buffer.timestampOffset = -1;
      await append(c, d);
    },
  },
  'a small change of timestampOffset within a GOP': {
    packaging: 'frames',
    held: [[0, 0.81]],
    async play({ append, buffer }, [init, ...frames]) {
      await append(init, ...frames.slice(0, 15));
      buffer.timestampOffset = 0.01;
      await append(...frames.slice(15, 20));
    },
  },
  'sequence mode': {
    async play({ append, buffer }, [init, a, b, c, d, e]) {
      buffer.mode = 'sequence';
      await append(init, c);
      await append(d);
      await append(a, b);
      buffer.timestampOffset = 10;
      await append(e);
      buffer.abort();
      await append(b);
    },
  },
  'append windows': {
    async play({ append, buffer }, [init, ...media]) {
      [buffer.appendWindowStart, buffer.appendWindowEnd] = [0.2, 1.4];
      await append(init, ...media);
      buffer.abort();
      await append(media[0]);
    },
  },
  remove: {
    async play({ append, remove }, segments) {
      await append(...segments);
      await remove(0, 0.1);
      await remove(1, 1.2);
      await remove(1.6, Infinity);
      await append(segments[3]);
      await remove(0, Infinity);
    },
  },
  'remove inside the GOP that is being appended': {
    packaging: 'frames',
    async play({ append, remove }, [init, ...frames]) {
      await append(init, ...frames.slice(0, 15));
      await remove(0.4, 1);
      await append(...frames.slice(15, 30));
    },
  },
  'overlapping appends': {
    held: [
      [0, 1],
      [1.2, 2],
    ],
    async play({ append, buffer }, segments) {
      await append(...segments);
      await append(segments[2]);
      buffer.timestampOffset = 0.6;
      await append(segments[1]);
    },
  },
  'abort within a segment': {
    async play({ append, buffer }, [init, a, b, c]) {
      await append(init, a, b.subarray(0, 60));
      buffer.abort();
      await append(c);
    },
  },
  'calls at the wrong time': {
    async play({ update, append, buffer, source, log }, [init, a], { thrownBy }) {
      const calls = [
        () => buffer.appendBuffer(a),
        () => buffer.remove(0, 1),
        () => Object.assign(buffer, { timestampOffset: 1 }),
        () => Object.assign(buffer, { appendWindowEnd: 5 }),
        () => source.endOfStream(),
      ];
      await update(() => {
        buffer.appendBuffer(init);
        log.push(calls.map(thrownBy));
      });
      await append(a);
      log.push([() => buffer.appendBuffer('text'), () => buffer.remove(2, 1)].map(thrownBy));
      await update(() => {
        buffer.remove(0, 1);
        log.push(thrownBy(() => buffer.abort()));
      });
      source.endOfStream();
      log.push(thrownBy(() => buffer.abort()));
      await append(a);
      log.push(source.readyState);
    },
  },
  'damaged data': {
    async play({ append, video, buffer, source, log }, [init, a], { once, thrownBy }) {
      await append(init, a);
      await append(new Uint8Array(100).fill(1).fill(0, 0, 3));
      if (!video.error) await once(video, 'error');
      log.push(source.readyState, !!video.error);
      log.push(thrownBy(() => buffer.appendBuffer(a)));
    },
  },
};
