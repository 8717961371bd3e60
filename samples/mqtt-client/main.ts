// Publishes to an MQTT broker, or prints what is published.

import { connect } from 'node:net';
import { inspect } from 'node:util';
import { exitWithUsage, readCommandLine, wholeNumber } from '../command-line.ts';
import { MqttClient } from './client.ts';

const USAGE = `Usage: npx tsx samples/mqtt-client/main.ts [options] publish TOPIC MESSAGE
       npx tsx samples/mqtt-client/main.ts [options] subscribe FILTER

  --host 127.0.0.1  --port 1883  --qos 0|1|2
  --count N   leave after N messages`;

const option = { type: 'string' } as const;
const { flags, positionals } = readCommandLine(
  USAGE,
  { host: option, port: option, qos: option, count: option },
  3,
);
const [command, topic, message] = positionals;
const qos = wholeNumber('--qos', flags.qos ?? '0');
let wanted = flags.count === undefined ? Infinity : wholeNumber('--count', flags.count);
if (positionals.length !== { publish: 3, subscribe: 2 }[command] || qos > 2 || wanted === 0)
  exitWithUsage(USAGE);

const socket = connect(wholeNumber('--port', flags.port ?? '1883'), flags.host ?? '127.0.0.1');
await using client = new MqttClient(socket);
await client.connect();
if (command === 'publish') {
  await client.publish(topic, Buffer.from(message), qos);
} else {
  await client.subscribe(topic, qos);
  console.error('Subscribed');
  for await (const received of client.messages()) {
    // `inspect` escapes control characters, so a message cannot steer the terminal.
    const payload = inspect(Buffer.from(received.payload).toString(), { maxStringLength: null });
    console.log(`${inspect(received.topic)} at QoS ${received.qos}: ${payload}`);
    if (--wanted === 0) break;
  }
}
