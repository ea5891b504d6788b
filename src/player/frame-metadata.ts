// Describes a picture that has been drawn, as `requestVideoFrameCallback` does.
import type { Presented } from './protocol.js';

export function frameMetadata(
  { width, height, timestamp, at }: Presented,
  presentedFrames: number,
): VideoFrameCallbackMetadata {
  const presentationTime = at - performance.timeOrigin;
  return {
    presentationTime,
    expectedDisplayTime: presentationTime,
    width,
    height,
    mediaTime: timestamp / 1e6,
    presentedFrames,
  };
}
