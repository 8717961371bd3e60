import { describeProblem } from './problems.js';
import { Table } from './table.js';

const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

function sizeText(bytes) {
  if (bytes < 1000) return counted(bytes, 'byte');
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

function setText(id, text) {
  const element = byId(id);
  // Writing the same text again would drop a selection, and make a screen reader repeat it.
  if (element.textContent !== text) element.textContent = text;
  element.hidden = text === '';
}

/** Shows one run. However fast the news comes, it draws once per frame. */
export class View {
  totalBytes;
  #bytes = 0;
  #state = 'Reading';
  #error;
  #badRows = 0;
  #firstBadRow;
  #table = new Table(byId('scroller'));
  #frame;
  #isDetached = false;
  #observer = new ResizeObserver(() => this.#changed());

  constructor(name) {
    setText('name', name);
    byId('result').hidden = false;
    // On a phone the table is below the form.
    byId('result').scrollIntoView({ block: 'nearest' });
    byId('scroller').onscroll = () => this.#changed();
    this.#observer.observe(byId('scroller'));
    this.#draw();
  }

  /** Leaves the page to the next run. */
  detach() {
    this.#isDetached = true;
    this.#observer.disconnect();
    cancelAnimationFrame(this.#frame);
  }

  setBytes(bytes) {
    this.#bytes = bytes;
    // Another site's compression is hidden from us, and shows only in this way.
    if (bytes > this.totalBytes) this.totalBytes = undefined;
    this.#changed();
  }

  addRows(rows) {
    this.#table.add(rows);
    this.#changed();
  }

  addBadRow(error) {
    this.#badRows++;
    this.#firstBadRow ??= error;
    this.#changed();
  }

  finish(state, error) {
    this.#state = state;
    this.#error = error;
    this.#changed();
  }

  #changed() {
    if (!this.#isDetached) this.#frame ??= requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    this.#frame = undefined;
    const isReading = this.#state === 'Reading';
    const total = isReading && this.totalBytes ? ` of ${sizeText(this.totalBytes)}` : '';
    byId('result').dataset.state = this.#state;
    byId('cancel').disabled = !isReading;
    setText('state', this.#state);
    setText('counts', `${counted(this.#table.rowCount, 'row')} · ${sizeText(this.#bytes)}${total}`);

    const progress = byId('progress');
    if (this.totalBytes) progress.value = this.#bytes / this.totalBytes;
    else if (isReading) progress.removeAttribute('value');
    else progress.value = 1;

    const skipped =
      this.#firstBadRow &&
      `Skipped ${counted(this.#badRows, 'bad row')}. ${describeProblem(this.#firstBadRow)}`;
    setText('problem', [this.#error && describeProblem(this.#error), skipped].filter(Boolean).join('\n'));
    setText('omitted', this.#table.omitted);
    this.#table.draw();
  }
}
