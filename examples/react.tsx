// A player in React, with a button and a clock of its own.
import { useRef, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { ShadecVideo, type ShadecVideoElement } from 'shadec/react';

function Player({ src, onEnded }: { src: string; onEnded(): void }) {
  const video = useRef<ShadecVideoElement>(null);
  const [playing, setPlaying] = useState(false);
  const [time, setTime] = useState(0);
  return (
    <>
      <ShadecVideo
        ref={video}
        src={src}
        width={320}
        autoPlay
        muted
        onPlay={() => setPlaying(true)}
        onPause={() => setPlaying(false)}
        onTimeUpdate={({ currentTarget }) => setTime(currentTarget.currentTime)}
        onEnded={onEnded}
      />
      <button type="button" onClick={() => (playing ? video.current?.pause() : video.current?.play())}>
        {playing ? 'Pause' : 'Play'} at {time.toFixed(1)} s
      </button>
    </>
  );
}

function finish(): void {
  document.title = 'done';
}

createRoot(document.body.appendChild(document.createElement('div'))).render(
  <Player src="video.mp4" onEnded={finish} />,
);
