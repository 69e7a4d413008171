// Malloy joins every branch at once, which multiplies their rows, and then undoes the repeats with
// hashed keys. Here each branch is aggregated by itself. The joins that a part leaves out are left
// joins, which can only repeat rows, so every part has the same groups as the plain query.
import {
  type Expr,
  expressionIsCalculation,
  type FilterCondition,
  type Query,
  type QueryFieldDef,
  type SQLSourceDef,
} from '@malloydata/malloy'
import { known } from '../../mistake.ts'
import { corrected } from '../corrections.ts'
import { type Aggregate, Aggregates, fieldExpr } from './aggregates.ts'
import { stageOf } from './expression.ts'
import { JoinTree, type Table, Uncertain } from './joins.ts'
import { type Counted, type Part, partsOf } from './parts.ts'
import { withStage } from './query.ts'

type Compile = (query: Query) => string

/** Past this, reading the shared tables once for each part is no longer sure to pay. */
const MOST_PARTS = 16

/** A query with the same rows as one from query.ts: a faster one, or else that same one. */
export function splitByBranch(query: Query, compile: Compile): Query {
  if (!stageOf(query).activeJoins?.length) return query
  try {
    return split(corrected(query), compile)
  } catch (error) {
    if (error instanceof Uncertain) return query
    throw error
  }
}

function split(query: Query, compile: Compile): Query {
  const { structRef: source } = query
  if (typeof source === 'string') throw new Uncertain()
  const { queryFields, filterList = [], activeJoins = [] } = stageOf(query)
  const tree = new JoinTree(source)
  const joined = activeJoins.map(({ path }) => tree.table(path))
  if (!joined.some(({ isMany }) => isMany)) throw new Uncertain()

  const aggregates = new Aggregates(tree)
  const keys: Expr[] = []
  const outputs = queryFields.map((field) => {
    if (!('e' in field) || field.e?.node !== 'genericSQLExpr') throw new Uncertain()
    if (!expressionIsCalculation(field.expressionType)) {
      return column(field.name, fieldExpr(`k${keys.push(field.e)}`))
    }
    const args = field.e.kids.args.map((measure) => aggregates.extract(measure))
    return column(field.name, { ...field.e, kids: { args } })
  })
  const inner = joined.filter(({ isInner }) => isInner)
  const far = filterList.filter((it) =>
    [...tree.needed(tree.read(it))].some(({ isMany }) => isMany),
  )
  const near = filterList.filter((it) => !far.includes(it))
  const shared = {
    joined: tree.needed([...tree.read([keys, near]), ...inner]),
    filtering: tree.needed(tree.read(far)),
  }
  const whole = new Set([tree.root, ...joined])
  const parts = partsOf(aggregates.all, shared, whole, tree)
  const gains = parts.length > 1 || parts[0]?.aggregates.some(({ isSymmetric }) => isSymmetric)
  const isCovered = parts.every(({ tables }) => [...tables].every((table) => whole.has(table)))
  if (!gains || !isCovered || parts.length > MOST_PARTS) throw new Uncertain()

  const keyNames = keys.map((_, index) => `k${index + 1}`)
  const selects = parts.map((part) => {
    const rows = rowsQuery(query, part, keys, tree)
    if (!part.isSemiJoined) return groupedSql(part, keyNames, compile(rows))
    const rootKey = column('root_key', fieldExpr(known(tree.root.source.primaryKey)))
    const queryFields = [...stageOf(rows).queryFields, rootKey]
    const kept = compile(withStage(rows, { queryFields, filterList: near }))
    const matching = compile(matchesQuery(query, rootKey, far, shared.filtering, tree))
    const shown = stageOf(rows).queryFields.flatMap((field) => ('name' in field ? field.name : []))
    return groupedSql(part, keyNames, semiJoinedSql(shown, kept, matching))
  })
  const names = [...keyNames, ...aggregates.all.map(({ name }) => name)]
  const { connection, dialect, queryTimezone } = source
  const merged: SQLSourceDef = {
    type: 'sql_select',
    name: 'merged',
    connection,
    dialect,
    queryTimezone,
    selectStr: mergedSql(selects, keyNames, aggregates.all),
    fields: names.map((name) => ({ name, type: 'string' })),
  }
  const bare = { filterList: [], activeJoins: [], expandedFieldUsage: [] }
  return withStage(
    { structRef: merged, pipeline: query.pipeline },
    { ...bare, type: 'project', queryFields: outputs, orderBy: undefined },
  )
}

/** Malloy does nothing with the type of a column that it only passes on. */
function column(name: string, e: Expr): QueryFieldDef {
  return { name, type: 'string', e }
}

/** The part's rows before they are grouped. */
function rowsQuery(query: Query, part: Part, keys: readonly Expr[], tree: JoinTree): Query {
  const { tables, aggregates, repeated } = part
  // The aggregates of a part that have a witness are all on one table.
  const witness = aggregates.find((each) => each.witness !== undefined)?.witness
  const uniqueKeyRequirement = { isCount: true }
  return withStage(query, {
    type: 'project',
    queryFields: [
      ...keys.map((e, index) => column(`k${index + 1}`, e)),
      ...(witness ? [column('witness', fieldExpr(...witness))] : []),
      ...aggregates.map(({ name, value }) => column(name, value)),
    ],
    activeJoins: stageOf(query).activeJoins?.filter(({ path }) => tables.has(tree.table(path))),
    expandedFieldUsage: repeated ? [{ path: [...repeated.path], uniqueKeyRequirement }] : [],
    orderBy: undefined,
  })
}

/** The keys of the root's rows that the filters on branches keep. */
function matchesQuery(
  query: Query,
  rootKey: QueryFieldDef,
  filterList: FilterCondition[],
  tables: ReadonlySet<Table>,
  tree: JoinTree,
): Query {
  const activeJoins = stageOf(query).activeJoins?.filter(({ path }) => tables.has(tree.table(path)))
  const stage = { queryFields: [rootKey], filterList, activeJoins, expandedFieldUsage: [] }
  return withStage(query, { ...stage, type: 'project', orderBy: undefined })
}

/** The root's key stays inside, where it cannot keep the repeats of a shared row apart. */
function semiJoinedSql(columns: readonly string[], rows: string, matching: string): string {
  const keys = `SELECT ARRAY[root_key] FROM (\n${matching}\n) AS matching`
  return `SELECT ${columns.join(', ')} FROM (\n${rows}\n) AS kept\nWHERE ARRAY[root_key] IN (${keys})`
}

function groupedSql({ aggregates, repeated }: Part, keys: readonly string[], rows: string): string {
  const list = [...keys, ...aggregates.map((each) => `${aggregateSql(each)} AS ${each.name}`)]
  const from = repeated ? `SELECT DISTINCT * FROM (\n${rows}\n) AS repeats` : rows
  const groupBy = keys.length > 0 ? ` GROUP BY ${keys.join(', ')}` : ''
  return `SELECT ${list.join(', ')}\nFROM (\n${from}\n) AS branch${groupBy}`
}

/** With the value and the SQL type that the plain query gives. */
function aggregateSql({ fn, name, witness, isSymmetric, isInteger }: Counted): string {
  const filter = witness ? ' FILTER (WHERE witness IS NOT NULL)' : ''
  const number = isSymmetric && !isInteger ? `${name}::numeric` : name
  switch (fn) {
    case 'sum':
      return `COALESCE(SUM(${number})${filter}, 0)${isSymmetric ? '::numeric' : ''}`
    case 'avg':
      return `AVG(${number})${filter}`
    case 'distinct':
      return `COUNT(DISTINCT ${name})`
    default:
      return `${fn.toUpperCase()}(${name})${filter}`
  }
}

/** Arrays make NULL keys equal, and Postgres never runs a full join as a nested loop. */
function mergedSql(
  selects: readonly string[],
  keys: readonly string[],
  aggregates: readonly Aggregate[],
): string {
  const list = [...keys.map((key) => `part1.${key}`), ...aggregates.map(({ name }) => name)]
  const joins = selects.slice(1).map((select, index) => {
    const alias = `part${index + 2}`
    const same = keys.map((key) => `ARRAY[part1.${key}] = ARRAY[${alias}.${key}]`)
    return `\nFULL JOIN (\n${select}\n) AS ${alias} ON ${same.join(' AND ') || 'TRUE'}`
  })
  return `SELECT ${list.join(', ')}\nFROM (\n${known(selects[0])}\n) AS part1${joins.join('')}`
}
