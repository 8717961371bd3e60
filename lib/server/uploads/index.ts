export { UploadError } from './errors.ts';
export type { Upload, UploadedFile } from './form-collector.ts';
export type { UploadOptions, UploadPolicy } from './options.ts';
export { withUploads } from './with-uploads.ts';
