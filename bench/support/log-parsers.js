// It imports nothing, so that a new process can load it before its clock starts.

/** The combined log format in twelve fields, as a user would write it. */
export function logGrammar(p) {
  const word = p.textUntil(' ');
  const upToQuote = p.textUntil('"');
  return p.struct(
    { client: word },
    ' ',
    { ident: word },
    ' ',
    { user: word },
    ' [',
    { time: word },
    ' ',
    { zone: p.textUntil(']') },
    '] "',
    { method: word },
    ' ',
    { path: word },
    ' ',
    { protocol: upToQuote },
    '" ',
    { status: p.integer },
    ' ',
    { bytes: p.alt(p.integer, p.literal('-').as(0)) },
    ' "',
    { referrer: upToQuote },
    '" "',
    { userAgent: upToQuote },
    '"',
    p.newline,
  );
}

const LOG_LINE =
  /^([^ ]*) ([^ ]*) ([^ ]*) \[([^ ]*) ([^\]]*)\] "([^ ]*) ([^ ]*) ([^"]*)" (\d+) (\d+|-) "([^"]*)" "([^"]*)"$/;

export function matchLine(line) {
  const match = LOG_LINE.exec(line);
  return {
    client: match[1],
    ident: match[2],
    user: match[3],
    time: match[4],
    zone: match[5],
    method: match[6],
    path: match[7],
    protocol: match[8],
    status: Number(match[9]),
    bytes: match[10] === '-' ? 0 : Number(match[10]),
    referrer: match[11],
    userAgent: match[12],
  };
}
