import { testLongText } from '../support/long-text.ts';

testLongText();
