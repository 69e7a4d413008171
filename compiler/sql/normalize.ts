const QUOTED: string = [
  String.raw`(?<![\w$])[eE]'(?:[^'\\]|\\.|'')*'`,
  `'[^']*'`,
  `"[^"]*"`,
  String.raw`(?<![\w$])\$(\w*)\$.*?\$\2\$`,
].join('|')
// A comment that holds another is left as it is, with all that follows it.
const NESTED_COMMENT: string = String.raw`/\*(?:(?!\*/).)*?/\*.*`
const BLANK: string = String.raw`(?:\s|--[^\n]*|/\*(?:(?!/\*).)*?\*/)+`
const PIECES: RegExp = new RegExp(`(${QUOTED}|${NESTED_COMMENT})|${BLANK}`, 'gs')

/** The SQL with comments and layout taken out, so that two texts can be compared by meaning. */
export function normalizeSql(text: string): string {
  return text.replace(PIECES, (_, kept: string | undefined) => kept ?? ' ').trim()
}
