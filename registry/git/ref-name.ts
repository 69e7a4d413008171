export const BRANCHES: string = 'refs/heads/'
export const TAGS: string = 'refs/tags/'

/** The rules of `git check-ref-format`, for a name under `refs/`. */
export function isRefName(name: string): boolean {
  const hasControl = [...name].some((character) => character <= ' ' || character === '\x7f')
  if (hasControl || /[~^:?*[\\]|\.\.|@\{|\.$/.test(name)) return false
  const [first, ...rest] = name.split('/')
  return (
    first === 'refs' &&
    rest.length >= 1 &&
    rest.every((part) => part !== '' && !part.startsWith('.') && !part.endsWith('.lock'))
  )
}

/** A branch or a tag as people write it. */
export function shortName(name: string): string {
  const prefix = [BRANCHES, TAGS].find((candidate) => name.startsWith(candidate))
  return name.slice(prefix?.length ?? 0)
}

/** A clone keeps refs as files, so `a` and `a/b` cannot both be there. */
export function clashingRef(name: string, others: Iterable<string>): string | undefined {
  const folder = `${name}/`
  for (const other of others) {
    if (other.startsWith(folder) || (name[other.length] === '/' && name.startsWith(other))) {
      return other
    }
  }
  return undefined
}
