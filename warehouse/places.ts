/** Where the SQL spells a name that may have dots, with or without quotes, if it does so once. */
export function onlyPlaceOf(name: string, sql: string): number | undefined {
  const parts = name.split('.').map((part) => part.replace(/[\\^$*+?()[\]{}|]/g, '\\$&'))
  const spelling = new RegExp(`(?<!\\w)"?${parts.join('"?\\."?')}(?!\\w)`, 'gi')
  const [only, another] = sql.matchAll(spelling)
  return another === undefined ? only?.index : undefined
}
