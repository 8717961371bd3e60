import type { ServerResponse } from 'node:http';
import { locate } from './locate.ts';

const escapeHtml = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** Sends a page of links to those children of the folder `name` that are served. The name ends with a slash. */
export async function sendListing(
  response: ServerResponse,
  root: string,
  name: string,
  children: string[],
): Promise<void> {
  const items = [];
  for (const child of children.toSorted()) {
    const stats = (await locate(root, name + child))?.stats;
    if (!stats?.isFile() && !stats?.isDirectory()) continue;
    const slash = stats.isDirectory() ? '/' : '';
    items.push(
      `<li><a href="./${encodeURIComponent(child)}${slash}">${escapeHtml(child)}${slash}</a></li>\n`,
    );
  }
  response.setHeader('Content-Type', 'text/html; charset=utf-8').end(`<!doctype html>
<meta name="viewport" content="width=device-width">
<title>${escapeHtml(name)}</title>
<h1>${escapeHtml(name)}</h1>
${items.length > 0 ? `<ul>\n${items.join('')}</ul>` : '<p>This folder is empty.</p>'}
`);
}
