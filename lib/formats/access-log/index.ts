export { type AccessLogOptions, accessLog } from './access-log.ts';
export type { AccessLogEntry } from './entry.ts';
export type { AccessLogRecord } from './format-types.ts';
