import type { Target } from '../target.ts';
import { framesTarget, proxyTarget, respTarget } from './binary.ts';
import { formsTarget, headerValuesTarget, multipartTarget, requestsTarget, responsesTarget } from './http.ts';
import { jsonTarget, ndjsonTarget } from './json.ts';
import {
  accessLogTarget,
  csvColumnsTarget,
  csvTarget,
  delimitedTarget,
  linesTarget,
  sseTarget,
} from './records.ts';
import { replaceTarget } from './replace.ts';
import { xmlElementsTarget, xmlTarget } from './xml.ts';

export const targets: Readonly<Record<string, Target>> = {
  lines: linesTarget,
  delimited: delimitedTarget,
  frames: framesTarget,
  'access-log': accessLogTarget,
  csv: csvTarget,
  'csv-columns': csvColumnsTarget,
  ndjson: ndjsonTarget,
  json: jsonTarget,
  sse: sseTarget,
  xml: xmlTarget,
  'xml-elements': xmlElementsTarget,
  replace: replaceTarget,
  'http-requests': requestsTarget,
  'http-responses': responsesTarget,
  'header-values': headerValuesTarget,
  forms: formsTarget,
  multipart: multipartTarget,
  'proxy-protocol': proxyTarget,
  resp: respTarget,
};
