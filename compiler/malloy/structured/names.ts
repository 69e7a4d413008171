import type { StructuredQuery } from '../../query.ts'

const PLAIN_NAME: RegExp = /^\p{L}[\p{L}\d_ ]*$/u
/** Our own outputs, and the names that Malloy's SQL uses. */
const RESERVED: RegExp = /^[dmh]\d+$|^group_set$|__/

/**
 * What `all(…, name)` and `exclude(…, name)` call each dimension: its name, or the last part of its
 * field's. Undefined where that is not a plain name, or is not the dimension's alone.
 */
export function groupNamesOf({ dimensions }: StructuredQuery): (string | undefined)[] {
  const names = dimensions.map((item) => {
    const { name, field } = typeof item === 'string' ? { name: undefined, field: item } : item
    return name ?? field?.split('.').at(-1) ?? ''
  })
  const isUsable = (name: string): boolean =>
    PLAIN_NAME.test(name) && !RESERVED.test(name) && !(name in Object.prototype)
  return names.map((name) =>
    isUsable(name) && names.indexOf(name) === names.lastIndexOf(name) ? name : undefined,
  )
}
