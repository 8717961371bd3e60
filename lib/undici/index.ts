export { type FromUrlOptions, fromUrl } from './from-url.ts';
export { HttpStatusError } from './http-status-error.ts';
