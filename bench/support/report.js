import { BASELINE } from './compare.js';

const speed = ({ size, milliseconds, unit }) => `${(size / 1000 / milliseconds).toFixed(1)} ${unit}/s`;

export function printResults({ row, input, node }, results) {
  const [first] = results;
  console.log(`\n${row.name}: ${input} (${first.count.toLocaleString('en')} values, Node ${node.version})`);
  for (const result of results) {
    const floor = row.floors?.[result.name];
    const cells = [
      result.name.padEnd(40),
      `${result.milliseconds.toFixed(1)} ms`.padStart(12),
      speed(result).padStart(18),
      row.reportsTime ? '' : `${Math.round(result.peakBytes / 1e6)} MB peak`.padStart(14),
      result === first ? '' : `${result.ratio.toFixed(2)}x the time`.padStart(18),
      floor === undefined ? '' : `  floor ${floor}x ${result.ratio >= floor ? 'met' : 'MISSED'}`,
    ];
    console.log(`  ${cells.join('')}`);
  }
}

/** A table for each group of rows, with a line for each input and peer, and two columns for each Node. */
export function markdownOf(measured, nodes) {
  const tables = new Map();
  for (const { contest, results } of measured) {
    const { suite, row, input, node } = contest;
    const heading = row.group ?? suite;
    if (!tables.has(heading)) tables.set(heading, new Map());
    const lines = tables.get(heading);
    const [first, ...peers] = results;
    const ours = row.reportsTime ? `${first.milliseconds.toFixed(0)} ms` : speed(first);
    for (const peer of peers.length > 0 ? peers : [undefined]) {
      const floor = row.floors?.[peer?.name];
      const key = [row.name, input, peer?.name ?? '', floor ?? ''].join(' | ');
      if (!lines.has(key)) lines.set(key, new Map());
      const ratio = peer === undefined ? '' : peer.ratio.toFixed(2);
      const isMissed = peer?.name !== BASELINE && peer?.ratio < floor;
      lines.get(key).set(node, `${ours} | ${ratio}${isMissed ? ' (below the floor)' : ''}`);
    }
  }
  const columns = nodes.flatMap(({ version }) => [`Node ${Number.parseInt(version, 10)}`, 'Ratio']);
  const head = ['Task', 'Input', 'Against', 'Floor', ...columns];
  return [...tables]
    .flatMap(([heading, lines]) => [
      `### ${heading}\n`,
      `| ${head.join(' | ')} |`,
      `|${' --- |'.repeat(3)}${' --: |'.repeat(head.length - 3)}`,
      ...[...lines].map(
        ([key, cells]) => `| ${key} | ${nodes.map((node) => cells.get(node) ?? ' | ').join(' | ')} |`,
      ),
      '',
    ])
    .join('\n');
}
