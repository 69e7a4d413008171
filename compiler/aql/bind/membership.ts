import { known, Mistake } from '../../mistake.ts'
import { type Expr, type GroupedTable, membership, type Table } from '../../plan/expression.ts'
import { unify } from './conversion.ts'
import type { Definitions } from './scope.ts'

/** `x in table`, or with no values the table's own columns in it. */
export function isInTable(
  definitions: Definitions,
  values: readonly Expr[] | undefined,
  table: Table,
  negated: boolean,
): Expr {
  const columns = table.columns?.map(({ expr }) => expr)
  if (!columns) {
    const message = 'a whole model cannot be matched against'
    const hint = 'choose its columns, as in customers | select(customers.id)'
    throw new Mistake(undefined, 'wrong-type', message, hint)
  }
  const tested = values ?? columns
  if (tested.length !== columns.length) {
    const message = `${tested.length} value(s) cannot be matched against ${columns.length} column(s)`
    throw new Mistake(undefined, 'wrong-type', message)
  }
  if (tested.some(({ level }) => level === 'metric')) {
    const message = 'only dimensions can be matched against a table, not a metric'
    throw new Mistake(undefined, 'wrong-level', message, 'select the dimensions alone')
  }
  const pairs = tested.map((item, index) => {
    const [value, column] = unify(definitions, [item, known(columns[index])], 'comparison')
    return { value: known(value), column: known(column) }
  })
  const keys = pairs.map(({ column }) => column)
  return membership(pairs, table.kind === 'groups' ? table : groupedBy(table, keys), negated)
}

function groupedBy(table: Table & { kind: 'rows' }, keys: readonly Expr[]): GroupedTable {
  return { kind: 'groups', source: table, keys, conditions: [], modifiers: table.modifiers }
}
