// Shows a live feed as it arrives. Its messages may cut the stream anywhere.
import { decode } from 'shadec';

const canvas = document.body.appendChild(document.createElement('canvas'));
const socket = Object.assign(new WebSocket(`ws://${location.host}/feed`), { binaryType: 'arraybuffer' });
const feed = new ReadableStream({
  start(controller) {
    socket.onmessage = ({ data }) => controller.enqueue(data);
    socket.onclose = () => controller.close();
  },
});

for await (const frame of decode(feed, { optimizeForLatency: true })) {
  await frame.draw(canvas);
  frame.close();
}
document.title = 'done';
