import { testGoldens } from './goldens-suite.js';

testGoldens('cpu');
