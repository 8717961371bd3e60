export type { Connection, FramedOptions, RequestManyOptions, RequestOptions } from './arguments.ts';
export { type Framed, framed } from './framed.ts';
