export type { Connection, FramedOptions } from './arguments.ts';
export { type Framed, framed } from './framed.ts';
export type { RequestOptions } from './requests.ts';
