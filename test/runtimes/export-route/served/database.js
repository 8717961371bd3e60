// Takes the place of the recipe's database.js. It counts, and its queries behave as the test asks.

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const ITEM = 'x'.repeat(1000);

const state = { mode: 'short', started: 0, open: 0, rows: 0, uncaught: [] };

function* page(count) {
  for (let id = 0; id < count; id++) {
    state.rows++;
    yield { id, item: ITEM };
  }
}

async function* paged(number, pages) {
  for (let count = 0; count < pages; count++) {
    await sleep(number % 5);
    yield* page([1, 20, 200][number % 3]);
  }
}

/** The rows of a query, by mode. `closed` resolves when its cursor is closed. */
const QUERIES = {
  short: () => page(300),
  endless: () => page(Infinity),
  async *fails() {
    yield* page(0);
    throw new Error('Planned failure');
  },
  *'fails later'() {
    yield* page(3);
    throw new Error('Planned failure');
  },
  async *silent(_number, closed) {
    yield* page(1);
    await closed;
  },
  flowing: (number) => paged(number, Infinity),
  /** Some give no row, some fall silent, and some never end. */
  async *varied(number, closed) {
    yield* paged(number, [0, 1, 3, Infinity][number % 4]);
    await closed;
  },
};

export async function openCursor() {
  const { mode } = state;
  const number = state.started++;
  state.open++;
  await sleep(number % 7);
  let onClosed;
  // As a driver's socket would, the timer tells workerd that the request has something to wait for.
  const timer = setInterval(() => {}, 1000);
  const closed = new Promise((resolve) => {
    onClosed = resolve;
  });
  return {
    rows: () => QUERIES[mode](number, closed),
    async close() {
      onClosed();
      await sleep(1);
      clearInterval(timer);
      state.open--;
    },
  };
}

export function noteUncaught(error) {
  state.uncaught.push(String(error?.stack ?? error));
}

/** Answers `/state`, which sets the mode if the URL names one. */
export function stateFor(url) {
  state.mode = new URL(url, 'http://localhost').searchParams.get('mode') ?? state.mode;
  return state;
}
