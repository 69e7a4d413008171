import type { LanguageName } from '../../compiler/catalog.ts'

interface Primer {
  readonly note: string
  /** By what each computes. The tests run them all. */
  readonly examples: Readonly<Record<string, string>>
}

const NAMES: string = 'Put real names in place of t.x, t.kind, t.day and the measure m.'

/** Enough of each language for the commonest questions. */
export const EXPRESSIONS: Readonly<Record<LanguageName, Primer>> = {
  aml: {
    note: `An "expr" or a filter string is AQL, not SQL, and compares with ==. ${NAMES} aql_functions has more.`,
    examples: {
      sum: 'sum(t.x)',
      'distinct count': 'count_distinct(t.kind)',
      'of some rows': "m | where(t.kind == 'a')",
      share: "percent_of_total(m, 'grand_total')",
      rank: 'rank(order: m | desc())',
      'running total': 'running_total(m, t.day)',
      'growth on a year before': 'm / relative_period(m, t.day, interval(-1 year)) - 1',
    },
  },
  malloy: {
    note:
      `An "expr" or a filter string is Malloy, not SQL, and compares with =. ${NAMES} Leave "t." out for the ` +
      'dataset\'s own fields. For windows, nests and stages, give query "malloy" text.',
    examples: {
      sum: 't.x.sum()',
      'distinct count': 'count(t.kind)',
      'of some rows': "m { where: t.kind = 'a' }",
      share: 'm / all(m)',
    },
  },
}
