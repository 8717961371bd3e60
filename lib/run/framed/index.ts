export { type Connection, type Framed, type FramedOptions, framed } from './framed.ts';
export type { RequestOptions } from './requests.ts';
