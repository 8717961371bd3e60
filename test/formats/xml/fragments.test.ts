import { parseAll } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import { xml, xmlElements } from 'chunkwise/xml';
import { describe, expect, test } from 'vitest';
import { latin1 } from '../../support/bytes.ts';

const DECLARATION = '<?xml version="1.0"?>';
const LATIN = '<?xml version="1.0" encoding="ISO-8859-1"?>';
const declaring = (text: string) => `<!DOCTYPE a [<!ENTITY e "${text}">]>`;

function textsOf(input: string, options = {}) {
  const { values, error } = checkChunking(xmlElements('/a', { fragments: true }), latin1(input), options);
  return { texts: values.map(({ text }) => text), code: error?.code };
}

describe('fragments', () => {
  test.each([
    ['several roots', '<a>1</a><b/>\n<!-- c --><a>2</a>', ['1', '2']],
    ['nothing', ' \n', []],
    ['appended documents', `${DECLARATION}<a>1</a>\n${DECLARATION}\n<a>2</a>`, ['1', '2']],
    ['their byte-order marks', `\xef\xbb\xbf<a>1</a>\xef\xbb\xbf${DECLARATION}<a>2</a>`, ['1', '2']],
    ['a doctype for each', `${declaring('1')}<a>&e;</a>${declaring('2')}<a>&e;</a>`, ['1', '2']],
    ['one doctype for all', `${declaring('1')}<a>&e;</a><a>&e;</a>`, ['1', '1']],
    ['the same encoding again', `${LATIN}<a>\xe9</a>${LATIN}<a>\xe8</a>`, ['é', 'è']],
  ])('%s', (_, input, texts) => {
    expect(textsOf(input)).toEqual({ texts });
  });

  test.each([
    ['text between roots', '<a>1</a>x<a/>', 'UNEXPECTED_INPUT'],
    ['a root that is cut short', '<a>1</a><a>', 'UNEXPECTED_END'],
    ['a document that is cut after its declaration', `<a>1</a>${DECLARATION}`, 'UNEXPECTED_END'],
    ['a declaration within a root', `<a>1</a><a>${DECLARATION}</a>`, 'UNEXPECTED_INPUT'],
    [
      'an entity of an earlier document',
      `${declaring('1')}<a>&e;</a>${DECLARATION}<a>&e;</a>`,
      'UNEXPECTED_INPUT',
    ],
    ['another encoding', `${LATIN}<a>1</a>${DECLARATION}<a>\xc3\xa9</a>`, 'INVALID_ENCODING'],
  ])('%s is an error', (_, input, code) => {
    expect(textsOf(input)).toEqual({ texts: ['1'], code });
  });

  test.each(['<a/><a/>', `<a/>${DECLARATION}<a/>`])('the error for %s names the option', (input) => {
    expect(() => parseAll(xml(), input)).toThrow('fragments: true');
    expect(parseAll(xml({ fragments: true }), input)).toHaveLength(4);
  });
});

test('maxItems counts the attributes of a tag, and all attributes and children of an element', () => {
  const input = '<a x="1" y="2">t<![CDATA[u]]><b z="3"/></a>';
  expect(textsOf(input + input, { maxItems: 5 })).toEqual({ texts: ['tu', 'tu'] });
  expect(textsOf(input, { maxItems: 4 })).toEqual({ texts: [], code: 'LIMIT_EXCEEDED' });
  expect(checkChunking(xml(), input, { maxItems: 2 }).error).toBeUndefined();
  expect(checkChunking(xml(), input, { maxItems: 1 }).error).toMatchObject({ limit: 'maxItems', offset: 9 });
});
