// What can be told of a measure from its own SQL.

import type { FieldFragment } from '../../aml/definitions.ts'
import { branchesOf } from '../../dataset/branches.ts'
import { type Field, sqlBodyOf } from '../../dataset/dataset.ts'
import type { Aggregate } from '../functions/definition.ts'

/** Stands for a part of the SQL that is 0 over no rows. */
const COUNT = '\u{e000}'
const QUOTED_OR_COMMENT: RegExp = /'[^']*'|"[^"]*"|--[^\n]*|\/\*[\s\S]*?\*\//g
const TYPE: string = String.raw`[a-z]\w*(?: precision)? ?(?:\[\])?`
const NUMBER: string = String.raw`\d+(?:\.\d+)?`

/** Each turns the innermost parentheses, or arithmetic on counts, into something shorter. */
const REDUCTIONS: readonly (readonly [RegExp, string])[] = (
  [
    [String.raw`\bcount ?\([^()]*\)`, COUNT],
    [String.raw`${COUNT} ?filter ?\([^()]*\)`, COUNT],
    [`${COUNT} ?:: ?${TYPE}`, COUNT],
    [`${COUNT} ?[*/] ?${NUMBER}|${NUMBER} ?\\* ?${COUNT}|${COUNT} ?[-+] ?${COUNT}`, COUNT],
    [String.raw`\bcast ?\( ?${COUNT} as ${TYPE} ?\)|\bcoalesce ?\( ?${COUNT} ?, ?0 ?\)`, COUNT],
    [String.raw`(?<!\w ?)\( ?${COUNT} ?\)`, COUNT],
    [String.raw`(?<!\b(?:count|filter) ?)\([^()${COUNT}]*\)`, '[]'],
  ] as const
).map(([pattern, replacement]) => [new RegExp(pattern, 'gu'), replacement])

/** A count is 0 in a group where it has no rows. */
export function isSqlCount(measure: Field): boolean {
  if (measure.aggregation !== 'custom') return measure.aggregation.startsWith('count')
  return branchesOf(sqlBodyOf(measure).fragments).every((it) => counts(measure, it.fragments))
}

function counts(measure: Field, fragments: readonly FieldFragment[]): boolean {
  const pieces = fragments.map((fragment) => {
    if (fragment.kind === 'text') return fragment.text
    const sibling = fragment.kind === 'sibling' && measure.model?.fields.get(fragment.name)
    return sibling && sibling.kind === 'measure' && isSqlCount(sibling) ? COUNT : 'value'
  })
  let text = pieces.join('').replace(QUOTED_OR_COMMENT, ' ').toLowerCase().replace(/\s+/g, ' ')
  for (let before = ''; before !== text; ) {
    before = text
    for (const [pattern, replacement] of REDUCTIONS) text = text.replace(pattern, replacement)
  }
  return text.trim() === COUNT
}

/** Set only where the SQL is one plain call of `sum`, `count`, `min` or `max`. */
export function howSqlRollsUp(measure: Field): Aggregate['rollsUp'] {
  const [way, ...others] = branchesOf(sqlBodyOf(measure).fragments).map((it) =>
    rollUpOf(it.fragments),
  )
  return others.every((other) => other === way) ? way : undefined
}

function rollUpOf(fragments: readonly FieldFragment[]): Aggregate['rollsUp'] {
  const pieces = fragments.map((it) => (it.kind === 'text' ? it.text : 'value'))
  const text = pieces.join('').replace(QUOTED_OR_COMMENT, ' ').toLowerCase().trim()
  const [, name, argument = ''] = /^(sum|count|min|max)\s*\((.*)\)$/s.exec(text) ?? []
  let flat = argument
  while (/\([^()]*\)/.test(flat)) flat = flat.replace(/\([^()]*\)/g, ' ')
  if (/[()]|\bdistinct\b/.test(flat)) return undefined
  return name === 'min' || name === 'max' ? name : name === undefined ? undefined : 'sum'
}
