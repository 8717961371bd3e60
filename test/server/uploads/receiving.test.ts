import { open, readdir, readFile, rename, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { type Upload, UploadError, type UploadOptions, withUploads } from 'chunkwise/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { latin1 } from '../../support/bytes.ts';
import { fetchRequest, field, file, fileHead, form, serve } from '../../support/multipart.ts';
import { failureOf, temporaryFolder } from '../../support/system.ts';

const contentsOf = async ({ fields, files }: Upload) => ({
  fields: [...fields],
  files: await Promise.all(
    files.map(async ({ path, ...rest }) => ({ ...rest, text: await readFile(path, 'utf8') })),
  ),
});

/** Posts to a real server, and expects its folder to be empty once it has answered. */
async function upload(body: string | Uint8Array, options: UploadOptions = {}, headers = {}) {
  const folder = await temporaryFolder();
  const { post, outcomes } = await serve((request) =>
    withUploads(request, contentsOf, { folder, ...options }),
  );
  const answer = await post(body, headers);
  expect(await readdir(folder)).toEqual([]);
  return { ...answer, error: (await outcomes[0]) as Error };
}

describe('what the handler gets', () => {
  test('fields and files in order, with repeated names', async () => {
    const { body } = await upload(
      form(
        field('tag', 'é'),
        file('doc', 'one'),
        field('tag', 'a+b&%41'),
        field('__proto__', ''),
        file('doc', ''),
      ),
    );
    const described = { name: 'doc', filename: 'doc.txt', contentType: 'text/plain' };
    expect(body).toEqual({
      fields: [
        ['tag', 'é'],
        ['tag', 'a+b&%41'],
        ['__proto__', ''],
      ],
      files: [
        { ...described, size: 3, text: 'one' },
        { ...described, size: 0, text: '' },
      ],
    });
  });

  test.each([
    ['../../up.txt', 'up.txt'],
    ['/absolute.txt', 'absolute.txt'],
    ['C:\\Users\\me\\menü.txt', 'menü.txt'],
    ['a/..', ''],
    ['a%0D%0Ab\x1b', 'a\ufffd\ufffdb\ufffd'],
  ])('the file name %j is %j, and has no part in the private path', async (sent, filename) => {
    const folder = await temporaryFolder();
    const policy = vi.fn(() => true);
    const look = async ({ files: [{ path, filename }] }: Upload) => ({
      filename,
      parent: dirname(dirname(path)),
      stored: basename(path),
      modes: [(await stat(dirname(path))).mode & 0o777, (await stat(path)).mode & 0o777],
    });
    const seen = await withUploads(fetchRequest(form(file('a', 'x', sent))), look, { folder, policy });
    const stored = expect.stringMatching(/^[0-9a-f-]{36}$/);
    expect(seen).toEqual({ filename, parent: folder, stored, modes: [0o700, 0o600] });
    expect(policy).toHaveBeenCalledWith(expect.objectContaining({ filename }));
  });

  test('an empty file input is left out, and a nameless file is not', async () => {
    const policy = vi.fn(() => true);
    const { body } = await upload(form(file('none', '', ''), file('some', 'x', '')), { policy });
    expect(body.files).toMatchObject([{ name: 'some', filename: '', text: 'x' }]);
    expect(policy).toHaveBeenCalledOnce();
  });

  test('a file that the handler moves is kept, and the others go even if it throws', async () => {
    const folder = await temporaryFolder();
    const mishap = new Error('mishap');
    const handler = async ({ files }: Upload) => {
      await rename(files[0].path, join(folder, 'kept'));
      throw mishap;
    };
    const request = fetchRequest(form(file('a', '1'), file('b', '2')));
    expect(await failureOf(withUploads(request, handler, { folder }))).toBe(mishap);
    expect(await readdir(folder)).toEqual(['kept']);
  });
});

describe('limits', () => {
  const fields = (count: number) => form(field('a', '').repeat(count));
  const files = (count: number) => form(file('a', '').repeat(count));
  const sized = (make: typeof field) => (size: number) => form(make('a', 'x'.repeat(size)));
  const headOf = (size: number) => form(field('n'.repeat(size - 43), ''));
  const totalOf = (size: number) => form(file('a', 'x')).padEnd(size);

  test.each<[string, number, (amount: number) => string, UploadOptions]>([
    ['maxFieldBytes', 131_072, sized(field), {}],
    ['maxHeaderBytes', 32_768, headOf, {}],
    ['maxFields', 1000, fields, {}],
    ['maxParts', 1100, fields, { maxFields: Infinity }],
    ['maxFieldBytes', 0, sized(field), { maxFieldBytes: 0 }],
    ['maxHeaderBytes', 50, headOf, { maxHeaderBytes: 50 }],
    ['maxFields', 2, fields, { maxFields: 2 }],
    ['maxParts', 2, files, { maxParts: 2 }],
    ['maxFileBytes', 300_000, sized(file), { maxFileBytes: 300_000 }],
    ['maxTotalBytes', 500, totalOf, { maxTotalBytes: 500 }],
    ['the policy allows', 9, sized(file), { maxFileBytes: 1, policy: async () => 9 }],
    ['the policy allows', 9, sized(field), { policy: () => 9 }],
  ])('%s is inclusive at %i', async (name, limit, make, options) => {
    expect((await upload(make(limit), options)).status).toBe(200);
    const { status, body, error } = await upload(make(limit + 1), options);
    expect([status, body]).toEqual([413, 'LIMIT_EXCEEDED']);
    expect(error).toBeInstanceOf(UploadError);
    expect(error.message).toContain(`${name} (${limit})`);
  });

  test('a declared length over the limit is refused before any of the body', async () => {
    const { begin } = await serve((request) => withUploads(request, contentsOf));
    expect((await begin({ 'content-length': 100 * 1024 * 1024 + 1 }).answer).status).toBe(413);
    expect((await upload(totalOf(500), { maxTotalBytes: 500 }, { 'content-length': 500 })).status).toBe(200);
  });
});

describe('refusals', () => {
  const encoded = (encoding: string) =>
    form(file('a', 'eA==').replace('\r\n\r\n', `\r\nContent-Transfer-Encoding: ${encoding}\r\n\r\n`));

  test.each<[number, string, string, Record<string, string>]>([
    [415, 'NOT_MULTIPART', '{}', { 'content-type': 'application/json' }],
    [415, 'NOT_MULTIPART', form(), { 'content-type': 'multipart/mixed; boundary=zq' }],
    [415, 'UNSUPPORTED_ENCODING', form(), { 'content-encoding': 'gzip' }],
    [415, 'UNSUPPORTED_ENCODING', encoded('BASE64'), {}],
    [400, 'INVALID_BOUNDARY', form(), { 'content-type': 'multipart/form-data' }],
    [400, 'UNEXPECTED_END', `${file('a', 'whole')}${fileHead('b')}half`, {}],
    [400, 'UNEXPECTED_END', '', {}],
    [400, 'UNEXPECTED_INPUT', form(file('a', 'x'), '--zq\r\n\r\nnameless\r\n'), {}],
    [400, 'INVALID_ENCODING', form(field('a', '\xff')), {}],
  ])('%i %s', async (status, code, body, headers) => {
    expect(await upload(latin1(body), {}, headers)).toMatchObject({ status, body: code });
  });

  test('what needs no decoding, or may be replaced, is received', async () => {
    expect((await upload(encoded('binary'), {}, { 'content-encoding': 'identity' })).status).toBe(200);
    const { body } = await upload(latin1(form(field('\xff', '\xff'))), { invalidText: 'replace' });
    expect(body.fields).toEqual([['\ufffd', '\ufffd']]);
  });

  test('a policy refuses, throws, or has to say which', async () => {
    const body = form(file('photo', 'x'), file('script', 'x'));
    const refused = await upload(body, { policy: ({ name }) => name === 'photo' });
    expect(refused).toMatchObject({ status: 403, body: 'PART_REFUSED' });
    const own = Object.assign(new Error('own'), { status: 402 });
    expect((await upload(body, { policy: () => Promise.reject(own) })).error).toBe(own);
    expect((await upload(body, { policy: (() => {}) as never })).error).toBeInstanceOf(TypeError);
  });

  test('a failure to store is a 500 that does not show the path', async () => {
    const folder = join(await temporaryFolder(), 'absent');
    const { status, error } = await upload(form(file('a', 'x')), { folder });
    expect([status, error.message]).toEqual([500, 'The upload could not be stored (ENOENT)']);
    expect(error.cause).toMatchObject({ code: 'ENOENT' });
  });

  test.each([1, 1_000_000])('a disk that is full is a 507, for a file of %i bytes', async (size) => {
    const handle = await open(new URL(import.meta.url));
    await handle.close();
    const full = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    const writing = vi.spyOn(Object.getPrototypeOf(handle), 'writeFile').mockRejectedValue(full);
    onTestFinished(() => writing.mockRestore());
    expect(await upload(form(file('a', 'x'.repeat(size))))).toMatchObject({
      status: 507,
      body: 'STORAGE_FULL',
    });
  });

  test('wrong arguments are TypeErrors', async () => {
    const request = fetchRequest(form());
    await expect(withUploads({} as never, contentsOf)).rejects.toThrow(/the request must be/);
    await expect(withUploads(request, {} as never)).rejects.toThrow(/the handler must be/);
    await expect(withUploads(request, contentsOf, { maxSize: 1 } as never)).rejects.toThrow(/"maxSize"/);
    await request.text();
    await expect(withUploads(request, contentsOf)).rejects.toThrow(/has been read already/);
  });
});

describe('a part without a file name', () => {
  const typed = (type: string, content: string) =>
    `--zq\r\nContent-Disposition: form-data; name="part"\r\nContent-Type: ${type}\r\n\r\n${content}\r\n`;

  test.each([
    'application/octet-stream',
    'Image/PNG',
    'application/vnd.openxmlformats-officedocument.a.b',
    'application/x-protobuf',
  ])('is a file, to the policy too, if it is %s', async (type) => {
    const policy = vi.fn(() => true);
    const { body } = await upload(latin1(form(typed(type, '\xff\xd8'))), { policy, maxFieldBytes: 1 });
    expect(body).toMatchObject({
      fields: [],
      files: [{ name: 'part', filename: '', contentType: type, size: 2 }],
    });
    expect(policy.mock.calls).toMatchObject([[{ filename: '' }]]);
  });

  test.each([
    'text/csv',
    'application/json',
    'application/ld+json',
    'application/x-ndjson',
    'application/own; charset=utf-8',
  ])('is a field if it is %s', async (type) => {
    expect((await upload(form(typed(type, '{}')))).body).toEqual({ fields: [['part', '{}']], files: [] });
  });
});

test('a policy can skip parts, which count against no limit of their own kind', async () => {
  const parts = [
    field('keep', 'a'),
    field('extra', 'too long'),
    file('extra', 'too long'),
    file('keep', 'b'),
  ];
  const { body } = await upload(form(...parts), {
    policy: async ({ name }) => name === 'keep' || 'skip',
    maxFields: 1,
    maxFieldBytes: 1,
    maxFileBytes: 1,
  });
  expect(body).toMatchObject({ fields: [['keep', 'a']], files: [{ name: 'keep', text: 'b' }] });
});

test.each<[string, UploadOptions]>([
  ['maxFileBytes', { maxFileBytes: 1 }],
  ['maxTotalBytes', { maxTotalBytes: 1 }],
  ['maxHeaderBytes', { maxHeaderBytes: 1 }],
  ['policy', { policy: () => 1 }],
])('the error names %s as its limit', async (limit, options) => {
  expect((await upload(form(file('a', 'xx')), options)).error).toMatchObject({ status: 413, limit });
});
