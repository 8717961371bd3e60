import type { Parser } from 'chunkwise';
import { record } from './grammar.cjs';

export const same: Parser<{ n: number }> = record;
