import { testGoldens } from './goldens-suite.js';

testGoldens('gpu');
