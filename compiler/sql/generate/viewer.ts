// The parts of a model's SQL that depend on the viewer. They are settled when a statement is
// printed, so what is bound once for many queries holds nothing of any one viewer.
import type { AttributeFragment } from '../../aml/definitions.ts'
import { NUMBER } from '../../conditions.ts'
import { type AttributeReader, applies, type Branch, onlyValue } from '../../dataset/branches.ts'
import type { Scalar } from '../../query.ts'
import { Refusal } from '../../viewer.ts'
import { keyword, list, nullOf, type Sql, spelled, sql, value } from '../tree.ts'

export function attributeSql(fragment: AttributeFragment): Sql {
  return { kind: 'late', write: (read) => written(fragment, read(fragment.name)) }
}

/**
 * Every branch is written, so that the type is the one that the push saw, whoever asks. Postgres
 * drops those under `when false` before it runs anything.
 */
export function choiceSql(branches: readonly (Branch & { readonly sql: Sql })[]): Sql {
  const [first] = branches
  if (first?.when.length === 0) return first.sql
  const write = (read: AttributeReader): Sql => {
    const arms = branches.map((branch) =>
      applies(branch, read)
        ? sql`when true then ${branch.sql}`
        : sql`when false then ${{ kind: 'unreached', sql: branch.sql }}`,
    )
    return sql`(case ${list(arms, ' ')} end)`
  }
  return { kind: 'late', write }
}

function written(fragment: AttributeFragment, values: readonly Scalar[] | undefined): Sql {
  const { name, form } = fragment
  const untyped = (text: string): Sql => ({ kind: 'untyped', text, place: fragment })
  if (form === 'array' && values) {
    return spelled(({ authored }) => untyped(authored.arrayText(values.map(String))))
  }
  if (!values?.length) {
    return form === 'text' || form === 'decimal' ? nullOf(form) : keyword('null')
  }
  if (form === 'list') return list(values.map((item) => untyped(String(item))))
  const text = String(onlyValue(name, values))
  if (form === 'decimal' && !NUMBER.test(text)) {
    throw new Refusal('bad-attribute', `the attribute "${name}" must be a number`)
  }
  return form === 'text' || form === 'decimal' ? value(text, form) : untyped(text)
}
