import { expect, test, vi } from 'vitest';
import { IS_VIEW_LATIN1 } from '#native';
import { testLongText } from '../support/long-text.ts';

vi.mock('#native', () => import('../../lib/base/native-portable.ts'));

test('these tests run on the primitives of browsers', () => {
  expect(IS_VIEW_LATIN1).toBe(false);
});

testLongText();
