// Asks the browser's own WebCodecs decoder what it takes.
/** Whether the browser says that it decodes a configuration itself. */
export async function isSupportedNatively(config: VideoDecoderConfig): Promise<boolean> {
  try {
    return (await VideoDecoder.isConfigSupported(config)).supported === true;
  } catch {
    return false;
  }
}
