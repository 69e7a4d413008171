/** The API's messages are clauses, with no capital and no full stop. */
export function sentence(clause: string): string {
  const text = clause.replace(
    /^[a-z]+(?= )/,
    (word) => word.charAt(0).toUpperCase() + word.slice(1),
  )
  return /[.?!]$/.test(text) ? text : `${text}.`
}

export function messageOf(error: unknown): string {
  return sentence(error instanceof Error ? error.message : String(error))
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`
}

/** Enough of a commit's or a version's id to tell it by. */
export function shortId(id: string): string {
  return id.slice(0, 8)
}
