// The entry `shadec/webcodecs`, which gives the global `VideoDecoder` VVC and HEVC.
import { currentInstallation, INSTALLATION, type Installation } from '../../base/platform/native.js';
import { checkOptions, type DecoderOptions } from '../../decoder/options.js';
import { extendVideoDecoder } from './video-decoder.js';

export type { DecoderOptions };

/**
 * Makes this thread's `VideoDecoder` take VVC and HEVC where the browser does not. It returns a function that undoes
 * that. While it is installed, another call changes nothing, and so does a call where there is no WebCodecs.
 */
export function installWebCodecs(options: DecoderOptions = {}): () => void {
  const limits = checkOptions(options);
  const native = globalThis.VideoDecoder;
  if (!native) return () => {};
  const earlier = currentInstallation();
  if (earlier) return earlier.uninstall;

  const extended = extendVideoDecoder(native, { ...options, limits });
  const installation: Installation = {
    native,
    uninstall() {
      if (globalThis.VideoDecoder === extended) globalThis.VideoDecoder = native;
    },
  };
  // A minifier renames the class.
  Object.defineProperties(extended, { name: { value: native.name }, [INSTALLATION]: { value: installation } });
  globalThis.VideoDecoder = extended;
  return installation.uninstall;
}
