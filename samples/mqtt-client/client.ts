import type { Socket } from 'node:net';
import { type Framed, framed } from 'chunkwise';
import { type Packet, packet } from './packet.ts';

/** An MQTT 3.1.1 client with a clean session. */
export class MqttClient implements AsyncDisposable {
  readonly #broker: Framed<Packet>;
  readonly #lost = new AbortController();
  #lastId = 0;
  #pings: NodeJS.Timeout | undefined;

  constructor(socket: Socket) {
    this.#broker = framed(socket, packet, { signal: this.#lost.signal });
  }

  /** `keepAlive` is in seconds. A broker that takes as long to answer counts as gone. */
  async connect(keepAlive = 30): Promise<void> {
    const askInTime = (asked: Packet, type: Packet['type']) => {
      const giveUp = () => this.#lost.abort(new Error('The broker does not answer'));
      const timer = setTimeout(giveUp, keepAlive * 1000);
      return this.#ask(asked, type).finally(() => clearTimeout(timer));
    };
    const reply = await askInTime({ type: 'connect', keepAlive, clientId: '' }, 'connack');
    if (reply.type === 'connack' && reply.returnCode !== 0) {
      throw new Error(`The broker refused the connection, with code ${reply.returnCode}`);
    }
    // The other calls report a failed connection.
    const ping = () => askInTime({ type: 'pingreq' }, 'pingresp').catch(() => {});
    this.#pings = setInterval(ping, keepAlive * 500);
  }

  /** Resolves when the broker has confirmed as much as `qos` asks for (4.3). */
  async publish(topic: string, payload: Uint8Array, qos: number): Promise<void> {
    const message = { type: 'publish', code: 3, dup: 0, qos, retain: 0, topic, payload } as const;
    if (qos === 0) return this.#broker.send({ ...message, id: undefined });
    const id = this.#nextId();
    await this.#ask({ ...message, id }, qos === 1 ? 'puback' : 'pubrec', id);
    if (qos === 2) await this.#ask({ type: 'pubrel', id }, 'pubcomp', id);
  }

  async subscribe(filter: string, qos: number): Promise<void> {
    const id = this.#nextId();
    const reply = await this.#ask({ type: 'subscribe', id, filter, qos }, 'suback', id);
    if (reply.type === 'suback' && reply.granted > 2) throw new Error('The broker refused the subscription');
  }

  /** What is published to the subscriptions. A message at QoS 2 is held until the broker releases it. */
  async *messages() {
    const held = new Map<number, Extract<Packet, { type: 'publish' }>>();
    for await (const received of this.#broker.messages) {
      if (received.type === 'pubrel') {
        const message = held.get(received.id);
        held.delete(received.id);
        await this.#broker.send({ type: 'pubcomp', id: received.id });
        if (message !== undefined) yield message;
      } else if (received.type === 'publish') {
        const { id, qos } = received;
        if (id !== undefined) await this.#broker.send({ type: qos === 1 ? 'puback' : 'pubrec', id });
        if (id !== undefined && qos === 2) held.set(id, received);
        else yield received;
      }
    }
    throw new Error('The broker closed the connection');
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#pings);
    await this.#broker.send({ type: 'disconnect' }).catch(() => {});
    await this.#broker.close();
  }

  #ask(asked: Packet, type: Packet['type'], id?: number): Promise<Packet> {
    const match = (reply: Packet) => reply.type === type && (!('id' in reply) || reply.id === id);
    return this.#broker.request(asked, { match });
  }

  #nextId(): number {
    this.#lastId = (this.#lastId % 0xffff) + 1;
    return this.#lastId;
  }
}
