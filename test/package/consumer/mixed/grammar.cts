import { p } from 'chunkwise';

export const record = p.struct({ n: p.integer }, p.newline);
