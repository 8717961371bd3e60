import { decode } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { View } from './view.js';

const byId = (id) => document.getElementById(id);
let current;

/** `open(signal)` gives a File or a Response. */
async function show(name, open) {
  current?.controller.abort();
  current?.view.detach();
  const controller = new AbortController();
  const { signal } = controller;
  const view = new View(name);
  current = { controller, view };

  try {
    const source = await open(signal);
    view.totalBytes = sizeOf(source);
    // decode() pauses now and then to let the browser paint and hear clicks, so it needs no worker.
    const batches = decode(source, csv({ header: false }), {
      signal,
      batch: true,
      invalidText: 'replace',
      onProgress: ({ bytes }) => view.setBytes(bytes),
      onBadRecord: (error) => view.addBadRow(error),
      // The page's policy forbids code generation, and would report the attempt.
      compile: false,
    });
    for await (const rows of batches) view.addRows(rows);
    view.finish('Done');
  } catch (error) {
    if (signal.aborted) view.finish('Cancelled');
    else view.finish('Failed', error);
  }
}

function sizeOf(source) {
  if (source instanceof Blob) return source.size;
  // The length of a compressed response is not that of the bytes which are parsed.
  if (source.headers.has('Content-Encoding')) return undefined;
  return Number(source.headers.get('Content-Length')) || undefined;
}

function showFile(file) {
  if (file !== undefined) show(file.name, () => file);
}

function showUrl(url) {
  show(url, (signal) => fetch(url, { signal }));
}

byId('cancel').addEventListener('click', () => current.controller.abort());
byId('example').addEventListener('click', () => showUrl('example.csv'));
byId('address').addEventListener('submit', (event) => {
  event.preventDefault();
  showUrl(byId('url').value);
});
byId('file').addEventListener('change', ({ target }) => {
  showFile(target.files[0]);
  // Otherwise choosing the same file again is no change.
  target.value = '';
});

// Dragged text is left to the browser, so that it can be dropped into the URL field.
const hasFiles = (event) => event.dataTransfer.types.includes('Files');
document.addEventListener('dragover', (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.classList.add('dragging');
});
document.addEventListener('dragleave', () => document.body.classList.remove('dragging'));
document.addEventListener('drop', (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove('dragging');
  showFile(event.dataTransfer.files[0]);
});
