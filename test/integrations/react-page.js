// The script of the page on which the React component is tested, with React's development build.
import { flushSync } from 'react-dom';
import { createRoot, hydrateRoot } from 'react-dom/client';
import { PROPERTIES } from '../../dist/integrations/react/props.js';
import { app, FIRST_PROPS } from './react-app.js';

const once = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));

/** Hydrates the server's `html`, or without any renders afresh. Resolves with the element that the ref is given. */
async function start(html, props) {
  const container = Object.assign(document.createElement('div'), { innerHTML: html ?? '' });
  document.body.replaceChildren(container);
  const served = container.firstChild;
  const { promise, resolve: ref } = Promise.withResolvers();
  const root = html ? hydrateRoot(container, app({ ...props, ref })) : createRoot(container);
  const render = (props) => flushSync(() => root.render(app({ ...props, ref })));
  if (!html) render(props);
  return { video: await promise, served, render, root };
}

Object.assign(globalThis, { FIRST_PROPS, PROPERTIES, once, start });
