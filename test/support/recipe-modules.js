// In plain JavaScript, since test/runtimes uses it too.

/** A page's examples whose first line is a comment with a file's name, as `[name, code]`. Others may import them. */
export function modulesIn(page) {
  return [...page.matchAll(/^```js\n(\/\/ ([\w-]+\.js)\n.*?)^```/gms)].map(([, code, name]) => [name, code]);
}
