// Checks and copies a WebCodecs `VideoDecoderConfig`. It imports nothing, so a page has it before the decoder loads.

export function bytesOfSource(source: AllowSharedBufferSource): Uint8Array {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (typeof source?.byteLength !== 'number') throw new TypeError('expected an ArrayBuffer or a view of one');
  return new Uint8Array(source);
}

/** Throws a `TypeError` where WebCodecs does, and returns a copy that shares nothing with `config`. */
export function cloneConfig(config: VideoDecoderConfig): VideoDecoderConfig {
  if (typeof config?.codec !== 'string' || !config.codec.trim())
    throw new TypeError("the configuration needs a codec string, such as 'hvc1.1.6.L93.B0'");
  for (const [a, b] of [
    ['codedWidth', 'codedHeight'],
    ['displayAspectWidth', 'displayAspectHeight'],
  ] as const) {
    const given = config[a] !== undefined || config[b] !== undefined;
    if (given && !(Number(config[a]) > 0 && Number(config[b]) > 0))
      throw new TypeError(`give both ${a} and ${b} as positive numbers, or neither`);
  }
  const { description, colorSpace } = config;
  // A frame's `VideoColorSpace` may be given, whose members are getters that a spread would miss.
  const colour =
    colorSpace instanceof Object && 'toJSON' in colorSpace ? (colorSpace as VideoColorSpace).toJSON() : colorSpace;
  return {
    ...config,
    ...(description !== undefined && { description: new Uint8Array(bytesOfSource(description)) }),
    ...(colour && { colorSpace: { ...colour } }),
  };
}
