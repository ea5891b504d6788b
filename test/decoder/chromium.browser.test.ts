import { testInBrowser } from './browser-suite.js';

testInBrowser('chromium');
