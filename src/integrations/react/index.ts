// The entry `shadec/react`: `<shadec-video>` as a component. On a server it renders the tag with its attributes.
'use client';

import {
  createElement,
  type ForwardRefExoticComponent,
  forwardRef,
  type RefAttributes,
  useEffect,
  useImperativeHandle,
  useLayoutEffect,
  useRef,
} from 'react';
import '../../player/index.js';
import type { ShadecVideo as ShadecVideoElement } from '../../player/index.js';
import { ATTRIBUTES, FLAGS, HANDLERS, PROPERTIES, type ShadecVideoProps } from './props.js';

export type { ShadecVideoElement, ShadecVideoProps };

/** Neither runs on a server, but React 18 warns of a layout effect there. */
const useCommit = globalThis.document ? useLayoutEffect : useEffect;

/** What React itself is to put on the tag. `muted` is an attribute too, so that it holds before hydration. */
function tagProps(props: ShadecVideoProps): Record<string, unknown> {
  const isOurs = (name: string): boolean =>
    (HANDLERS as readonly string[]).includes(name) || (name in PROPERTIES && name !== 'muted');
  return Object.fromEntries(
    Object.entries(props)
      .filter(([name]) => !isOurs(name))
      .map(([name, value]) => [ATTRIBUTES[name] ?? name, FLAGS.includes(name) ? (value ? true : undefined) : value]),
  );
}

/** Only a prop that has changed is set. Otherwise each render would load `srcObject` again, and undo the viewer's drag. */
function setProperties(element: ShadecVideoElement, before: ShadecVideoProps, props: ShadecVideoProps): void {
  for (const name of Object.keys(PROPERTIES) as (keyof typeof PROPERTIES)[]) {
    if (Object.is(props[name], before[name])) continue;
    const value = props[name] ?? PROPERTIES[name];
    if (name === 'playbackRate') element.defaultPlaybackRate = value as number;
    Reflect.set(element, name, value);
  }
}

/** Plays VVC and HEVC, and is used like `<video>`. Its `ref` is the element. */
export const ShadecVideo: ForwardRefExoticComponent<ShadecVideoProps & RefAttributes<ShadecVideoElement>> = forwardRef(
  function ShadecVideo(props: ShadecVideoProps, ref) {
    const element = useRef<ShadecVideoElement>(null);
    const committed = useRef<ShadecVideoProps>({});
    useImperativeHandle(ref, () => element.current as ShadecVideoElement, []);

    useCommit(() => {
      setProperties(element.current as ShadecVideoElement, committed.current, props);
      committed.current = props;
    });

    useCommit(() => {
      const listening = new AbortController();
      for (const name of HANDLERS) {
        const listener = (event: Event): void => committed.current[name]?.(event as never);
        element.current?.addEventListener(name.slice(2).toLowerCase(), listener, { signal: listening.signal });
      }
      return () => listening.abort();
    }, []);

    // A 360° view gives itself a `tabindex`, which may be before React has hydrated it.
    return createElement('shadec-video', { suppressHydrationWarning: true, ...tagProps(props), ref: element });
  },
);
