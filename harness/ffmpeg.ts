// Runs FFmpeg as a reference decoder, a peer to time and an encoder, and installs it on first use.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { NalReader } from '../src/bitstream/nal-reader.js';
import { ensureFfmpeg } from './setup/install.js';

let program: string | undefined;

/** FFmpeg takes a raw stream's format from its name, which says nothing here. */
function formatOf(stream: string): string[] {
  const bytes = readFileSync(stream);
  if (bytes[0] | bytes[1] || bytes[2] > 1 || bytes.indexOf('\0\0\x01') > 8 || bytes.toString('latin1', 4, 8) === 'ftyp')
    return [];
  const reader = new NalReader(Infinity);
  reader.push(bytes).next();
  return ['-f', reader.codec];
}

/** Runs FFmpeg, and returns its standard output. */
export async function runFfmpeg(args: string[], timeout = 0): Promise<Buffer> {
  program ??= ensureFfmpeg();
  const options = { maxBuffer: 1 << 30, encoding: 'buffer', timeout, killSignal: 'SIGKILL' } as const;
  return (await promisify(execFile)(program, ['-nostdin', '-v', 'error', '-y', ...args], options)).stdout;
}

/** Decodes a stream on one thread, each frame once and at its own size, and returns what FFmpeg prints. */
export function ffmpeg(
  stream: string,
  outputArgs: string[],
  inputArgs: string[] = [],
): Promise<{ stdout: string; stderr: string }> {
  program ??= ensureFfmpeg();
  const input = [
    '-nostdin',
    '-hide_banner',
    '-nostats',
    '-threads',
    '1',
    ...inputArgs,
    ...formatOf(stream),
    '-i',
    stream,
  ];
  const args = [...input, '-fps_mode', 'passthrough', '-noautoscale', ...outputArgs];
  return promisify(execFile)(program, args, { maxBuffer: 1 << 26 });
}

/** The MD5 of the first `frames` frames, or of all. `view` counts the views of MV-HEVC. */
export async function ffmpegMd5(stream: string, frames?: number, view = 0): Promise<string> {
  const map = view ? ['-map', `0:v:vidx:${view}`] : [];
  const { stdout } = await ffmpeg(stream, [...map, ...(frames ? ['-frames:v', `${frames}`] : []), '-f', 'md5', '-']);
  return stdout.trim().replace('MD5=', '');
}

/** Whether FFmpeg says that its own decode of an HEVC stream differs from the MD5s in it. */
export async function ffmpegFailsHashes(stream: string): Promise<boolean> {
  const { stderr } = await ffmpeg(stream, ['-f', 'null', '-'], ['-err_detect', 'crccheck']);
  return stderr.includes('mismatching checksum');
}
