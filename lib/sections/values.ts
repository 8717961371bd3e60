// Splitters for any values. As part of a splitter of text, their values are characters.

import { aFunction, checkArgument } from '../base/options.ts';
import { synchronous } from '../base/synchronous.ts';
import { ForwardingSink, type Matcher, type Sink, Splitter } from './splitter.ts';

/** A matcher that looks at one value at a time. A section that is still open ends with the input. */
export function byValue<T>(sink: Sink, isText: boolean, take: (value: T, output: Sink) => void): Matcher {
  const output = new ForwardingSink(sink);
  return {
    write(piece) {
      if (isText) for (const character of piece as string) take(character as T, output);
      else take(piece as T, output);
    },
    end: () => output.end(),
  };
}

/** Refuses a promise, which would pass as true whatever it came to. */
export function passes<T>(caller: string, test: (value: T) => unknown, value: T): boolean {
  return Boolean(synchronous(`${caller}: the test`, test(value)));
}

/** Each longest run of values that pass `test` is a section. The test is synchronous and must be pure. */
export function where<T, Matched extends T>(test: (value: T) => value is Matched): Splitter<T, Matched>;
export function where<T>(test: (value: T) => unknown): Splitter<T>;
export function where<T>(test: (value: T) => unknown): Splitter<T> {
  checkArgument('where', 'the test', test, aFunction);
  return new Splitter((sink, isText) =>
    byValue<T>(sink, isText, (value, output) => {
      if (passes('where', test, value)) output.open();
      else output.close();
      output.write(value);
    }),
  );
}

/** The whole input is one section, even if it is empty. */
export function all<T>(): Splitter<T> {
  return new Splitter((sink) => {
    const output = new ForwardingSink(sink);
    output.open();
    return output;
  });
}

/** There are no sections. */
export function none<T>(): Splitter<T> {
  return new Splitter((sink) => sink);
}

/** Each value is a section of its own. */
export function each<T>(): Splitter<T> {
  return new Splitter((sink, isText) =>
    byValue(sink, isText, (value, output) => {
      output.open();
      output.write(value);
      output.close();
    }),
  );
}
