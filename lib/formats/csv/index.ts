export type { StandardSchema } from '../schema.ts';
export { csv } from './csv.ts';
export { type CsvNumberOptions, type CsvTypes, csvTypes } from './csv-types.ts';
export {
  type CsvField,
  type EncodeCsvOptions,
  type EncodeCsvRowOptions,
  encodeCsv,
  encodeCsvRow,
} from './encode.ts';
export type { CsvOptions, CsvRow } from './options.ts';
