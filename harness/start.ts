// `npm start` with no arguments: decodes the bundled 360° clip and checks it against its golden.
import { fallbackDriver, hasAdapter } from '../src/tools/cli/drivers.js';
import { decodeInChild } from './conformance/child.js';
import { goldens, pick } from './streams.js';

const clip = pick(goldens, 'erp_wrap_1k');
console.log(`Decoding goldens/${clip.name}, a ${clip.size} 360° clip in VVC`);
// It is here to show WebGPU, so it takes even an adapter that `auto` would pass over as too slow.
const backend = hasAdapter() || fallbackDriver() ? 'gpu' : 'auto';
if (backend === 'gpu') console.log('On a software adapter this can take a minute.');
const outcome = await decodeInChild(clip.path, { backend, showMessages: true });
if (outcome.md5 === clip.md5) {
  console.log(`The output matches its golden: MD5 ${outcome.md5}`);
  console.log('To decode a stream of your own: npm start -- decode IN.266 -o OUT.y4m');
} else {
  console.log(`The output does NOT match its golden: MD5 ${outcome.md5}, expected ${clip.md5}`);
  process.exitCode = 1;
}
