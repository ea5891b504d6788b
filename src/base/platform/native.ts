// Asks the browser's own WebCodecs decoder what it takes, also where `installWebCodecs` has put a class in its place.

/** The key of an installed class's `Installation`. It is a registered symbol, since a page may have two copies of this. */
export const INSTALLATION = Symbol.for('shadec.webcodecs');

export interface Installation {
  /** The browser's own class. */
  native: typeof VideoDecoder;
  uninstall(): void;
}

export function currentInstallation(): Installation | undefined {
  return (globalThis.VideoDecoder as { [INSTALLATION]?: Installation } | undefined)?.[INSTALLATION];
}

/** Whether the browser says that it decodes a configuration itself. */
export async function isSupportedNatively(config: VideoDecoderConfig): Promise<boolean> {
  try {
    return (await (currentInstallation()?.native ?? VideoDecoder).isConfigSupported(config)).supported === true;
  } catch {
    return false;
  }
}
