// Fetches one request after another, hands each to its worker, and posts the answer with the next fetch.

const workers = new Map();

for (let answer = {}; ; ) {
  const request = await (await fetch('/next', { method: 'POST', body: JSON.stringify(answer) })).json();
  if (!workers.has(request.script))
    workers.set(request.script, new Worker(request.script, { type: 'module' }));
  const worker = workers.get(request.script);
  answer = await new Promise((resolve) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => resolve({ error: message ?? 'The bundle did not load' });
    worker.postMessage(request);
  });
}
