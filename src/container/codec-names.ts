// Names other video codecs as people know them, and says what to do with a file that has one.

/** Each pattern covers MP4's sample entries, the codec strings of HLS and Matroska's codec ids. */
const NAMES: [RegExp, string][] = [
  [/^(avc[1-4]|dva[1v]|ai[15][2356pq]|aivx|[hx]264|V_MPEG4\/ISO\/AVC)/i, 'H.264 (AVC)'],
  [/^(av01|dav1|V_AV1)/i, 'AV1'],
  [/^(vp09|vp90|V_VP9)/i, 'VP9'],
  [/^(vp08|vp80|V_VP8)/i, 'VP8'],
  [/^(m2v1|mp2v|mpg2|hdv\w|xd[5vh]\w|mx[345][np]|mp4v\.6[0-5]|V_MPEG2)/i, 'MPEG-2'],
  [/^(m1v[ 1]|mpg1|mp4v\.6a|V_MPEG1)/i, 'MPEG-1'],
  [/^(jpeg|mjp[abg]|mp4v\.6c|V_MJPEG)/i, 'Motion JPEG'],
  [/^(png |mp4v\.6d)/i, 'PNG'],
  [/^(mp4v|xvid|divx|dx50|fmp4|V_MPEG4\/ISO\/(A?SP|AP))/i, 'MPEG-4 Part 2'],
  [/^(apc[hnso]|ap4[hx]|aprn|aprh|V_PRORES)/i, 'ProRes'],
  [/^AVd[nh]/, 'DNxHD or DNxHR'],
  [/^[sh]263/i, 'H.263'],
  [/^(vc-1|wvc1)/i, 'VC-1'],
  [/^wmv[123]/i, 'Windows Media Video'],
  [/^(dvc[ p]|dvpp|dv5[np]|dvh[2356pq]|dvsd)/, 'DV'],
  [/^mjp2/, 'JPEG 2000'],
  [/^CFHD/, 'CineForm'],
  [/^apv1/, 'APV'],
  [/^evc1/, 'EVC'],
  [/^(FFV1|V_FFV1)/, 'FFV1'],
  [/^V_THEORA/, 'Theora'],
  [/^(raw |2vuy|yuv2|v210|uncv|V_UNCOMPRESSED)/, 'uncompressed video'],
];

/** The usual name for a container's code. What is not known, or is a name already, stays as it is. */
export function codecName(codecString: string): string {
  return NAMES.find(([pattern]) => pattern.test(codecString))?.[1] ?? codecString;
}

/** The message that refuses another codec. */
export function otherCodecMessage(codecString = 'unknown'): string {
  return (
    `the video codec is ${codecName(codecString)}, and Shadec decodes only VVC (H.266) and HEVC (H.265): ` +
    'play it with a <video> element or another player, or convert it (ffmpeg -i INPUT -c:v libx265 OUTPUT.mp4)'
  );
}
