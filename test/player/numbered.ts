// Makes tiny clips whose pictures show their numbers, as eight bars along the top with the lowest bit at the left.
import { runFfmpeg } from '../../harness/ffmpeg.js';

const x264 = (params = '') =>
  `-c:v libx264 -x264-params keyint=10:min-keyint=10:scenecut=0:bframes=3:b-adapt=0${params}`.split(' ');
const x265 = (params = '') =>
  `-c:v libx265 -x265-params keyint=10:min-keyint=10:scenecut=0:pools=none:log-level=none${params}`.split(' ');

/** Each has an entry point at every tenth picture, unless its name says otherwise. */
export const CODINGS = {
  h264: x264(),
  h264Open: x264(':open-gop=1'),
  h264Refresh: x264(':bframes=0:ref=1:intra-refresh=1'),
  h264Interlaced: x264(':interlaced=1'),
  h264Plain: x264(':bframes=0'),
  h264EverySeventh: x264(':keyint=7:min-keyint=7'),
  hevc: x265(':open-gop=0'),
  hevcOpen: x265(':bframes=3:b-adapt=0'),
  av1: '-c:v libaom-av1 -cpu-used 8 -g 10 -keyint_min 10'.split(' '),
  vp9: '-c:v libvpx-vp9 -cpu-used 8 -g 10'.split(' '),
  vp8: '-c:v libvpx -cpu-used 8 -g 10'.split(' '),
};

export function numbered(output, coding, { size = '128x64', rate = 25, count = 30, more = [] } = {}) {
  const bars = 'if(lt(Y,H/3),if(bitand(N,pow(2,floor(8*X/W))),235,16),p(X,Y))';
  const source = `testsrc2=size=${size}:rate=${rate},geq=lum='${bars}':cb=128:cr=128`;
  return runFfmpeg(['-f', 'lavfi', '-i', source, '-frames:v', `${count}`, ...CODINGS[coding], ...more, output]);
}
