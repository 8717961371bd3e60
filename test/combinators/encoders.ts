import { createEncoder, EncodeError, type EncoderOptions, type Parser, parse } from 'chunkwise';
import { expect } from 'vitest';
import { textOf } from '../support/bytes.ts';

// biome-ignore lint/suspicious/noExplicitAny: the tests also write values of the wrong type.
export type Any = Parser<any>;

export function encoding(options: EncoderOptions) {
  return {
    /** The output, with a character for each byte, once it has been seen to parse back. */
    written(parser: Any, value: unknown): string {
      const bytes = createEncoder(parser, options)(value);
      expect(parse(parser, bytes)).toEqual(value);
      return textOf(bytes);
    },
    refusalOf(parser: Any, value: unknown): EncodeError {
      try {
        createEncoder(parser, options)(value);
      } catch (error) {
        if (error instanceof EncodeError) return error;
        throw error;
      }
      throw new Error('The value was written');
    },
  };
}
