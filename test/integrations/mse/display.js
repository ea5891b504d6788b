// Stands in for the display. It draws nothing, and fails when a test tells it to.
export function showTrack(_element, _track, { onError }) {
  return { announce() {}, close() {}, fail: onError };
}
