// Turns a frame into mediabunny's `VideoSample`.
import type { VideoSample, VideoSamplePixelFormat } from 'mediabunny';
import type { Frame } from '../../decoder/frame.js';

/** Closes the frame. Without WebCodecs the sample holds the planes themselves. */
export async function toSample(Sample: typeof VideoSample, frame: Frame): Promise<VideoSample> {
  const times = { timestamp: frame.timestamp / 1e6, duration: (frame.duration ?? 0) / 1e6 };
  try {
    if (typeof VideoFrame !== 'undefined') return new Sample(await frame.toVideoFrame(), times);
    const { data, format } = await frame.toPlanarImage();
    const { width: codedWidth, height: codedHeight, colorSpace } = frame;
    return new Sample(data, {
      ...times,
      format: format as VideoSamplePixelFormat,
      codedWidth,
      codedHeight,
      colorSpace,
    });
  } finally {
    frame.close();
  }
}
