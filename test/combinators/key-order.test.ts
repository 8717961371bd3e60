// Each warning comes once in a process, so these tests depend on their order.

import { p, parse, parseAll } from 'chunkwise';
import { checkEncoding } from 'chunkwise/testing';
import { beforeEach, expect, test, vi } from 'vitest';
import { expectResult } from '../support/cases.ts';

const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
beforeEach(() => void warn.mockClear());

test('keys that keep their order get no warning', () => {
  for (const key of ['', '007', '1.5', '-1', '1e3', '2fa', '4294967295', '4294967296']) {
    p.struct({ [key]: p.u8, name: p.u8 });
    p.bits({ [key]: 4, name: 4 });
  }
  p.struct({ 35: p.u8 });
  p.bits({ 35: 8 });
  p.dispatch(p.u8, { 35: p.u8, 8: p.u8 });
  expect(warn).not.toHaveBeenCalled();
});

test('the remedies keep the order both ways, and get no warning', () => {
  const message = p.struct(
    { name: p.u8, flags: p.u8 },
    { 35: p.u8 },
    { 8: p.bits({ field35: 4, field8: 4 }) },
  );
  const value = { name: 1, flags: 2, 35: 3, 8: { field35: 4, field8: 5 } };
  expectResult(message, '\x01\x02\x03\x45', { values: [value] });
  expect(checkEncoding(message, [value]).written[0].bytes).toEqual(Uint8Array.of(1, 2, 3, 0x45));
  expect(warn).not.toHaveBeenCalled();
});

test('struct warns once, and reads in the order of the object', () => {
  const build = (key: number) => p.struct('#', { name: p.u8, [key]: p.u8 });
  expect(parseAll(p.u8.chain(build), '\x23#\x01\x02\x08#\x03\x04')).toEqual([
    { 35: 1, name: 2 },
    { 8: 3, name: 4 },
  ]);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/p\.struct .* 35 .* an object of its own/)]]);
});

test('bits warns once, with a remedy of its own', () => {
  expect(parse(p.bits({ 1: 4, 0: 4 }), '\x12')).toEqual({ 0: 1, 1: 2 });
  p.bits({ name: 4, 7: 4 });
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/p\.bits .* such as field0/)]]);
});
