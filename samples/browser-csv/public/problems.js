// An error's own message tells a programmer which option to pass. A visitor needs to know what is wrong with the file.

import { ParseError } from 'chunkwise';

export function describeProblem(error) {
  if (error instanceof ParseError) return describeRow(error);
  if (error.code === 'HTTP_STATUS') {
    const advice =
      error.status === 404
        ? 'Check the address for a typing mistake.'
        : 'Try again later, or download it and drop it here.';
    return `The site did not send the file (status ${error.status}). ${advice}`;
  }
  if (error.name === 'NotFoundError' || error.name === 'NotReadableError') {
    return 'That could not be read. Choose a file, not a folder, and one that is not being changed.';
  }
  return 'The file could not be loaded to its end. The connection may have broken, or its site may not let other pages read it. You can download it and drop it here.';
}

function describeRow({ code, line, message }) {
  const [sentence, text = ''] = message.split('\n');
  // Some errors, such as a wrong encoding, are about the whole file.
  if (line === undefined || code === 'INVALID_ENCODING')
    return 'This does not look like a CSV file. Save it as "CSV UTF-8" and try again.';
  const shown = text.trim().replace(/(\\r)?\\n$/, '');
  return `On line ${line.toLocaleString('en')}, ${faultOf(code, sentence)}${shown ? `:\n${shown}` : '.'}`;
}

function faultOf(code, sentence) {
  if (code === 'LIMIT_EXCEEDED') return 'the row is too long to show';
  const [, found, expected] = sentence.match(/has (\d+) fields?, but .*? has (\d+)/) ?? [];
  if (found) return `the row has ${found} ${found === '1' ? 'column' : 'columns'} instead of ${expected}`;
  return /quote/i.test(sentence) ? 'a quotation mark is missing or out of place' : 'the row cannot be read';
}
