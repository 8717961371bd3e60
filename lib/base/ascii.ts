// The bytes that formats give a meaning.

export const TAB = 0x09;
export const LINE_FEED = 0x0a;
export const CARRIAGE_RETURN = 0x0d;
export const SPACE = 0x20;
export const EXCLAMATION_MARK = 0x21;
export const QUOTE = 0x22;
export const HASH = 0x23;
export const PERCENT = 0x25;
export const AMPERSAND = 0x26;
export const APOSTROPHE = 0x27;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const HYPHEN = 0x2d;
export const FULL_STOP = 0x2e;
export const SLASH = 0x2f;
export const DIGIT_ZERO = 0x30;
export const COLON = 0x3a;
export const SEMICOLON = 0x3b;
export const LESS_THAN = 0x3c;
export const EQUALS = 0x3d;
export const GREATER_THAN = 0x3e;
export const QUESTION_MARK = 0x3f;
export const OPENING_BRACKET = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSING_BRACKET = 0x5d;
export const OPENING_BRACE = 0x7b;
export const CLOSING_BRACE = 0x7d;
export const DELETE = 0x7f;

export function isBlank(byte: number): boolean {
  return byte === SPACE || byte === TAB;
}

/** As JSON and XML define it. */
export function isWhiteSpace(byte: number): boolean {
  return byte <= SPACE && (byte === SPACE || byte === LINE_FEED || byte === CARRIAGE_RETURN || byte === TAB);
}

export function isDigit(byte: number): boolean {
  return (byte - DIGIT_ZERO) >>> 0 <= 9;
}

/** The value of a hexadecimal digit in either case, and 256 for any other byte. */
export function hexValue(byte: number): number {
  if (isDigit(byte)) return byte - DIGIT_ZERO;
  const letter = (byte | 0x20) - 0x61;
  return letter >>> 0 < 6 ? 10 + letter : 256;
}

/** Longest first. */
export const LINE_ENDS: readonly string[] = ['\r\n', '\n', '\r'];
