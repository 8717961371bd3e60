// A job for foldFile. Every field counts towards the result, so a row that is lost, doubled or misread changes it.

import { load } from './load.js';

export const format = load('chunkwise/csv').csv();

export const fold = {
  start() {
    const totals = { rows: 0, ids: 0, count: 0, characters: 0 };
    function step({ id, region, count, item, note }) {
      totals.rows++;
      totals.ids += Number(id);
      totals.count += Number(count);
      totals.characters += region.length + item.length + note.length;
    }
    return { step, result: () => totals };
  },
};

export const combine = (earlier, later) =>
  Object.fromEntries(Object.entries(earlier).map(([name, total]) => [name, total + later[name]]));
