// Turns the API into the pages of docs/reference/.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Makes a method's signature a statement, so that the formatter can wrap it. */
const AS_FUNCTION = 'function $';
const NOTICE =
  '<!-- Written by `npm run reference` from the doc comments in lib/. Change those, and run it again. -->';

const SECTIONS = [
  ['Functions and values', ['function', 'value', 'namespace']],
  ['Classes', ['class']],
  ['Types', ['interface', 'type']],
];

/** The text of each page, by the name of its file. */
export function referencePages(api) {
  const pages = api.flatMap(({ specifier, items }) => [
    { file: `${specifier.split('/').at(-1)}.md`, title: specifier, items, prefix: '' },
    ...items
      .filter(({ kind }) => kind === 'namespace')
      .map(({ name, members }) => ({
        file: `${name}.md`,
        title: name,
        from: specifier,
        items: members,
        prefix: `${name}.`,
      })),
  ]);
  const texts = formatted([indexOf(pages), ...pages.map(pageOf)]);
  return new Map(['README.md', ...pages.map(({ file }) => file)].map((file, index) => [file, texts[index]]));
}

/** One run of the project's formatter does all pages. Each starts with the notice, by which they are parted again. */
function formatted(texts) {
  const root = new URL('../../', import.meta.url);
  const biome = fileURLToPath(new URL('node_modules/.bin/biome', root));
  return execFileSync(biome, ['format', '--stdin-file-path=docs/reference/all.md'], {
    cwd: root,
    input: texts.join('\n'),
    encoding: 'utf8',
  })
    .replaceAll(AS_FUNCTION, '')
    .split(NOTICE)
    .slice(1)
    .map((text) => `${NOTICE}${text.trimEnd()}\n`);
}

function indexOf(pages) {
  const list = pages.map(({ file, title, items }) => {
    const names = items
      .filter(({ kind }) => kind === 'function' || kind === 'value')
      .map(({ name }) => `\`${name}\``);
    return `- [${title}](${file}): ${names.join(', ')}`;
  });
  return joinBlocks([
    NOTICE,
    '# Reference',
    'Every export, with its signature and its options, on a page for each entry point. To learn a topic, start from the\n[manual](../../README.md#manual).',
    list.join('\n'),
  ]);
}

function pageOf({ title, from, items, prefix }) {
  const sections = SECTIONS.flatMap(([heading, kinds]) => {
    const chosen = items.filter(({ kind }) => kinds.includes(kind));
    return chosen.length > 0
      ? [`## ${heading}`, ...chosen.flatMap((item) => blocksOf(item, prefix, '###'))]
      : [];
  });
  const origin = from ? `The members of \`${title}\`, which \`${from}\` exports. ` : '';
  return joinBlocks([
    NOTICE,
    `# ${title}`,
    `${origin}[The index](README.md) lists the other pages.`,
    ...sections,
  ]);
}

function blocksOf({ name, kind, signatures, doc, members }, prefix, level) {
  const heading = `${level} \`${prefix}${name}\``;
  if (kind === 'namespace')
    return [heading, proseOf(doc), `Its members have [a page of their own](${name}.md).`];
  const isBrief = (member) => member.kind === 'property' && !/\n\n|```/.test(member.doc);
  return [
    heading,
    `\`\`\`ts signature\n${signatures.map((signature) => (kind === 'method' ? AS_FUNCTION : '') + signature).join('\n')}\n\`\`\``,
    proseOf(doc),
    members.filter(isBrief).map(listItemOf).join('\n'),
    ...members
      .filter((member) => !isBrief(member))
      .flatMap((member) => blocksOf(member, `${name}.`, `${level}#`)),
  ];
}

function listItemOf({ signatures, doc }) {
  const signature = signatures[0]
    .replace(/\/\*\*.*?\*\//gs, '')
    .replace(/^readonly /, '')
    .replace(/\s+/g, ' ');
  const code = signature.includes('`') ? `\`\` ${signature} \`\`` : `\`${signature}\``;
  return doc ? `- ${code}\\\n  ${proseOf(doc).replaceAll('\n', '\n  ')}` : `- ${code}`;
}

function proseOf(doc) {
  return doc
    .replace(/\n*^@example *(.*)\n*/gm, (_, caption) => (caption ? `\n\n${caption}\n\n` : '\n\n'))
    .replace(/^@param (\w+)(?: -)?/gm, '- `$1`:')
    .replace(
      /\n*^@(returns|throws|see|deprecated)\b/gm,
      (_, tag) => `\n\n${tag[0].toUpperCase()}${tag.slice(1)}`,
    )
    .replace(/\{@link ([^}]*)\}/g, '`$1`')
    .trim();
}

function joinBlocks(blocks) {
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
