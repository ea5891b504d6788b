// The component tree of react.test.ts, which Node renders and a page hydrates.
import { createElement, StrictMode } from 'react';
import { ShadecVideo } from '../../dist/integrations/react/index.js';

export const FIRST_PROPS = {
  src: '/goldens/tiny_hevc.mp4',
  className: 'wide',
  crossOrigin: 'anonymous',
  projection: 'equirectangular',
  stereoView: 'right',
  wholePicture: true,
  maxLatency: 2,
  muted: true,
  loop: false,
  volume: 0.5,
  yaw: 30,
};

export const app = (props) => createElement(StrictMode, null, createElement(ShadecVideo, props));
