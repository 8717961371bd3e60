// `#csv-advice`: why a row has failed, judged by its text. Each remedy is one that cures the file. Nothing here decides
// whether a row fails, or with which code and position.

export { missingColumnRemedy, type TableSoFar, widthRemedy } from './columns.ts';
export { findTable } from './find-table.ts';
export { quoteRemedy } from './quotes.ts';
export { dateTypesFor, numberRemedy, typeRemedy } from './types.ts';
