import { writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { flow } from 'chunkwise';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MqttClient } from '../../samples/mqtt-client/client.ts';
import { range } from '../support/flows.ts';
import { type Program, startProgram } from '../support/programs.ts';
import { startSample } from '../support/sample-process.ts';

function startBroker(allowsAnonymous = true): Promise<Program> {
  return startProgram(
    'mosquitto',
    async ({ port, folder }) => {
      const settings = [`listener ${port} 127.0.0.1`, `allow_anonymous ${allowsAnonymous}`, 'log_type all'];
      await writeFile(join(folder, 'mosquitto.conf'), `${settings.join('\n')}\n`);
      return ['-c', 'mosquitto.conf'];
    },
    /mosquitto version \S+ running/,
  );
}

let broker: Program;
beforeAll(async () => {
  broker = await startBroker();
});
afterAll(() => broker?.stop());

async function openClient(keepAlive?: number): Promise<MqttClient> {
  const client = new MqttClient(connect({ port: broker.port, host: '127.0.0.1', noDelay: true }));
  await client.connect(keepAlive);
  return client;
}

const start = ({ port }: Program, ...args: string[]) =>
  startSample('mqtt-client', '--port', `${port}`, ...args);

describe.each([0, 1, 2])('mosquitto at QoS %i', (qos) => {
  test('passes on messages whose lengths take one to four bytes', async () => {
    await using client = await openClient();
    await client.subscribe(`sizes${qos}/#`, qos);
    const sizes = [0, 100, 128, 16_384, 2_200_000, ...range(300)];
    const sent = sizes.map((size, index) => ({
      topic: `sizes${qos}/é${index}`,
      payload: Buffer.alloc(size, index),
    }));
    const receiving = flow(client.messages()).take(sent.length).toArray();
    await flow(sent)
      .mapConcurrent(({ topic, payload }) => client.publish(topic, payload, qos), { concurrency: 10 })
      .toArray();
    const received = await receiving;
    expect(received.map((each) => [each.topic, each.qos])).toEqual(sent.map(({ topic }) => [topic, qos]));
    expect(received.findIndex(({ payload }, index) => !sent[index].payload.equals(payload))).toBe(-1);
  });

  test('carries a message between two runs of the sample', async () => {
    const subscriber = start(broker, '--qos', `${qos}`, '--count', '1', 'subscribe', 'news/+');
    await subscriber.printed('Subscribed', 'stderr');
    const published = await start(broker, '--qos', `${qos}`, 'publish', 'news/a', 'hé\x1b').result;
    expect(published).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(await subscriber.result).toMatchObject({ code: 0, stdout: `'news/a' at QoS ${qos}: 'hé\\x1B'\n` });
  });
});

test('the broker sees each step of QoS 2, a ping and the disconnect', async () => {
  const logStart = broker.output().length;
  const sees = async (name: string) => {
    while (!broker.output().includes(`Received ${name}`, logStart)) await delay(10);
  };
  {
    await using client = await openClient(5);
    await client.subscribe('steps', 2);
    await client.publish('steps', Uint8Array.of(1), 2);
    await flow(client.messages()).take(1).toArray();
    await sees('PINGREQ');
  }
  await sees('DISCONNECT');
  const steps = [
    ...broker
      .output()
      .slice(logStart)
      .matchAll(/Received (\w+)/g),
  ].map(([, name]) => name);
  expect(steps.join(' ')).toContain('SUBSCRIBE PUBLISH PUBREL PUBREC PUBCOMP PINGREQ');
});

test('the sample says in a line that the broker refuses it, or has gone', async () => {
  await using strict = await startBroker(false);
  expect(await start(strict, 'publish', 'a', 'b').result).toMatchObject({
    code: 1,
    stderr: 'The broker refused the connection, with code 5\n',
  });
  await using leaving = await startBroker();
  const subscriber = start(leaving, 'subscribe', 'a');
  await subscriber.printed('Subscribed', 'stderr');
  await leaving.stop();
  expect(await subscriber.result).toMatchObject({
    code: 1,
    stderr: 'Subscribed\nThe broker closed the connection\n',
  });
});
