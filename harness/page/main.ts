// `npm run bench:page`: serves the benchmark page, or writes it to a folder for any host to serve.
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { say } from '../setup/shell.js';
import { writePage } from './files.js';
import { serveBenchmark } from './serve.js';

const DEFAULT_PORT = '8266';

try {
  const { values } = parseArgs({ options: { port: { type: 'string' }, out: { type: 'string' } } });
  const { port = DEFAULT_PORT, out } = values;
  if (out === undefined) {
    if (!/^\d+$/.test(port) || Number(port) > 65535) throw new Error(`"${port}" is not a port`);
    const server = await serveBenchmark(Number(port));
    say(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/ in a browser with WebGPU. Ctrl+C stops.`);
  } else {
    if (!out || values.port !== undefined) throw new Error('--out needs a folder, and serves nothing');
    await writePage(out);
    say(`Wrote the page to ${out}. WebGPU needs it served over HTTPS, or from localhost.`);
  }
} catch (error) {
  say(`${(error as Error).message}\nUsage: npm run bench:page -- [--port N | --out FOLDER]`);
  process.exitCode = 2;
}
