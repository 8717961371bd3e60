import { asFile } from './inputs.js';

/**
 * A contender that runs `queryOf(path, chunks)` in DuckDB, on one thread, and emits each row as an object of JavaScript values.
 * DuckDB reads files, so the chunks are written to one before the timing, and stay in the system's cache.
 */
export function duckdb(queryOf) {
  return async (chunks) => {
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const options = { threads: '1', autoinstall_known_extensions: 'false' };
    const connection = await (await DuckDBInstance.create(':memory:', options)).connect();
    const { path, dispose } = asFile(() => Buffer.concat(chunks))();
    process.on('exit', dispose);
    const query = queryOf(path, chunks);
    return async (emit) => {
      const result = await connection.stream(query);
      for await (const rows of result.yieldRowObjects()) for (const row of rows) emit(row);
    };
  };
}
