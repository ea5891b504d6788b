// A user's program, which installed.test.ts compiles against the installed package. A type that had become `any` would
// leave one of its expected errors out.
import { useRef } from 'react';
import { decode } from 'shadec';
import 'shadec/player';
import { ShadecVideo, type ShadecVideoElement } from 'shadec/react';

export async function widthOnGpu(device: GPUDevice): Promise<void> {
  for await (const frame of decode('video.mp4', { device })) {
    const texture = await frame.toTexture();
    texture.width satisfies number;
    // @ts-expect-error
    texture.width satisfies string;
  }
}

const element = document.createElement('shadec-video');
document.createElement('video').srcObject = element.captureStream();
document.querySelector('shadec-video')?.yaw satisfies number | undefined;
element.addEventListener('click', ({ clientX }) => clientX);
element.addEventListener('an event of the page', ({ type }) => type);
element.addEventListener('notice', ({ detail }) => {
  detail.message satisfies string;
  // @ts-expect-error
  detail.code satisfies number;
});

export function Player() {
  const ref = useRef<ShadecVideoElement>(null);
  return (
    <>
      <ShadecVideo ref={ref} onNotice={({ detail }) => detail.code} onPlay={({ currentTarget }) => currentTarget.yaw}>
        <source src="video.mp4" />
      </ShadecVideo>
      {/* @ts-expect-error */}
      <ShadecVideo projection="round" />
      {/* @ts-expect-error */}
      <ShadecVideo onTimeUpdate={({ currentTarget }) => currentTarget.currentTime.length} />
    </>
  );
}
