// Defines the properties of `<shadec-video>` that only reflect an attribute: reading one parses the attribute, and
// writing one sets it. It also has HTML's constants.
import { CONSTANTS } from './states.js';

/** A server has no `HTMLElement`, and must still be able to import the module. */
const Base = (globalThis.HTMLElement ?? class {}) as Constants & { new (): HTMLElement & Constants };
type Constants = typeof CONSTANTS;

/** The accessors are put on its prototype by `reflect`, below. */
export class Reflecting extends Base {
  declare autoplay: boolean;
  declare loop: boolean;
  /** Shows controls, which are loaded when they are first asked for. */
  declare controls: boolean;
  /** The `muted` attribute, which counts until `muted` is set. */
  declare defaultMuted: boolean;
  declare playsInline: boolean;
  /** Stops at the first fault in the stream, instead of concealing it. */
  declare strict: boolean;
  /** The view follows the device's orientation. */
  declare gyroscope: boolean;
  declare src: string;
  declare poster: string;
  /** `none` waits for `play()` or `load()`. */
  declare preload: string;
  declare crossOrigin: string;
  /** `auto` lets the browser decode what it can. `shadec` never does, and `gpu` and `cpu` fix the back end too. */
  declare decoder: string;
  /** `low-power` asks for that adapter, where there are several. The default is `high-performance`. */
  declare powerPreference: string;
  /** `flat`, `equirectangular`, `equirectangular-180`, `cubemap` or `equi-angular`, in place of the stream's own. */
  declare projection: string;
  /** `mono`, `top-bottom` or `side-by-side`, in place of the stream's own. */
  declare stereo: string;
  /** What is shown of stereo video: `left`, which is the default, `right`, `both` side by side, or `anaglyph`. */
  declare stereoView: string;
  /** Decodes all of each 360° picture, and not only what is in view. */
  declare wholePicture: boolean;
  declare width: number;
  declare height: number;
  /** For an input that cannot seek: the seconds that playback may lag before it skips ahead. 0 is no cap. */
  declare maxLatency: number;
  /** `realtime` shows each picture of an input that cannot seek as soon as it is decoded. */
  declare latency: string;
}

for (const target of [Reflecting, Reflecting.prototype])
  for (const [name, value] of Object.entries(CONSTANTS)) Object.defineProperty(target, name, { value });

/** The attributes whose name is not the property's in lower case. */
const ATTRIBUTES: Record<string, string> = {
  maxLatency: 'max-latency',
  powerPreference: 'power-preference',
  stereoView: 'stereo-view',
  wholePicture: 'whole-picture',
  defaultMuted: 'muted',
};

function reflect(
  names: string[],
  read: (value: string | null) => unknown,
  write: (value: unknown) => string | null,
): void {
  for (const name of names) {
    const attribute = ATTRIBUTES[name] ?? name.toLowerCase();
    Object.defineProperty(Reflecting.prototype, name, {
      get(this: HTMLElement) {
        return read(this.getAttribute(attribute));
      },
      set(this: HTMLElement, value: unknown) {
        const text = write(value);
        if (text === null) this.removeAttribute(attribute);
        else this.setAttribute(attribute, text);
      },
    });
  }
}

const asText = (value: unknown): string | null => (value === null || value === undefined ? null : String(value));

function asUrl(value: string | null): string {
  return value && URL.canParse(value, document.baseURI) ? new URL(value, document.baseURI).href : (value ?? '');
}

reflect(
  ['autoplay', 'loop', 'controls', 'defaultMuted', 'playsInline', 'strict', 'gyroscope', 'wholePicture'],
  (value) => value !== null,
  (value) => (value ? '' : null),
);
reflect(['src', 'poster'], asUrl, asText);
reflect(
  ['preload', 'crossOrigin', 'decoder', 'powerPreference', 'projection', 'stereo', 'stereoView', 'latency'],
  (value) => value ?? '',
  asText,
);
reflect(['width', 'height', 'maxLatency'], (value) => Math.max(0, Number(value) || 0), asText);
