// Plays a file on a canvas.
import { decode } from 'shadec';

const canvas = document.body.appendChild(document.createElement('canvas'));
const start = performance.now();
for await (const frame of decode('video.mp4')) {
  await new Promise((due) => setTimeout(due, start + frame.timestamp / 1000 - performance.now()));
  await frame.draw(canvas);
  frame.close();
}
document.title = 'done';
