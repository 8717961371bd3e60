import { startSample } from './sample-process.ts';

/** Runs the sample against a port on loopback. */
export function runRedisClient(port: number, ...command: string[]) {
  return startSample('redis-client', '--port', String(port), ...command);
}
