// `#csv-advice` in a production bundle for a browser. It names the options to look at and does not search for the cause.

import { RAGGED, UNQUOTED_FILE } from '../remedies.ts';

const CHECK_LAYOUT = 'Check the options delimiter, quote, escape, trim and skipLines';

export const widthRemedy = (): string => `${CHECK_LAYOUT}. ${RAGGED}`;
export const missingColumnRemedy = (): string => CHECK_LAYOUT;
export const quoteRemedy = (): string => `${CHECK_LAYOUT}. ${UNQUOTED_FILE}`;

const unknown = (): undefined => undefined;

export { unknown as dateTypesFor, unknown as findTable, unknown as numberRemedy, unknown as typeRemedy };
