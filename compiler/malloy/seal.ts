// Malloy writes a source's `where:` beside the query's own conditions, or in a join's ON. There a
// full join brings the hidden rows back, and Postgres may try a request's cast on them and quote
// them in its error. A sealed source is a subquery from which those rows are already gone.
import {
  type FilterCondition,
  isJoinedSource,
  type ModelDef,
  type Query,
  type SourceDef,
  type SQLSourceDef,
} from '@malloydata/malloy'
import { known } from '../mistake.ts'
import { multipliesAcrossStages } from './expansion.ts'
import { attributeBehind } from './givens.ts'
import { REQUEST_URL } from './places.ts'
import { givensIn, reachOf } from './reach.ts'
import { RequestText } from './request.ts'
import { isSource, rewriter, type TreeNode } from './tree.ts'

/** Malloy passes it on to every extension. A function, so that no walk of the tree enters it. */
type AuthoredFilter = FilterCondition & { readonly origin?: () => Origin }

/** A filter and its source as the model has them, whatever a request has since redefined. */
interface Origin {
  readonly source: SourceDef
  readonly filter: FilterCondition
}

export interface SealOptions {
  /** The request has expressions of its own, which must not be tried on hidden rows. */
  readonly hasOwnExpressions?: boolean
  /** The viewer is held to some datasets, so that any `where:` may be what keeps rows from it. */
  readonly isConfined?: boolean
}

export interface Sealed {
  readonly query: Query
  /** Writes the subqueries into the query's SQL. Those that it does not read are never compiled. */
  complete(sql: string, compile: (rows: Query) => string): string
}

const ROWS: RegExp = /\b1 as "sealed_rows"/
/** No name or string in Malloy's SQL holds a line break, so none can match. */
const STAGE: RegExp = /(?<=^|\n)( *(?:WITH|,) __stage\d+ AS) \((?=\n)/g
const boundRows: WeakMap<object, Map<string, Query>> = new WeakMap()

/** For a source of a model that is being loaded. */
export function withOrigins(source: SourceDef): SourceDef {
  if (!source.filterList?.length) return source
  const filterList = source.filterList.map((filter): AuthoredFilter => {
    return { ...filter, origin: () => ({ source, filter }) }
  })
  return { ...source, filterList }
}

/** Whether its parameters get their values only when it is queried. */
export function hasOpenParameters({ parameters = {}, arguments: passed = {} }: SourceDef): boolean {
  return Object.keys(parameters).length > 0 || reachOf(passed, []).hasParameter
}

export function sealed(root: Query, model: ModelDef, options: SealOptions): Sealed {
  const pending = new Map<string, { source: SourceDef; origins: readonly Origin[] }>()
  const unsealed = new Map<unknown, SourceDef>()
  let prefix: string | undefined

  function mustSeal(source: SourceDef, origin: Origin): boolean {
    const { givens, hasParameter } = reachOf(origin.filter.e, origin.source.fields)
    if (hasParameter && hasOpenParameters(origin.source)) return false
    if (options.hasOwnExpressions && (options.isConfined || keepsUnmatched(source))) return true
    const passed = hasParameter ? givensIn(origin.source.arguments) : []
    return [...givens, ...passed].some((id) => attributeBehind(id, model))
  }

  /** For a part that may hide rows with a `where:` in a query, or in SQL. */
  function mustFence(part: unknown): boolean {
    if (!options.hasOwnExpressions) return false
    return options.isConfined || [...givensIn(part)].some((id) => attributeBehind(id, model))
  }

  const query = rewriter((node): object => {
    if (!isSource(node)) return node
    const plain = withPlainSegments(node, unsealed)
    const source =
      plain.type === 'sql_select' && mustFence(plain.selectSegments) ? fenced(plain) : plain
    if (source.type === 'composite') return source
    const origins: Origin[] = []
    const filterList = source.filterList?.filter(({ origin: originOf }: AuthoredFilter) => {
      const origin = originOf?.()
      if (origin === undefined || !mustSeal(source, origin)) return true
      origins.push(origin)
      // It also chooses among the joined rows.
      return fansOut(origin)
    })
    if (origins.length === 0) return source
    // Random, so that no text in a request can pass for it.
    prefix ??= crypto.randomUUID()
    const hole = `<${prefix} ${pending.size}>`
    pending.set(hole, { source, origins })
    const result = { ...reading(source, hole), filterList }
    unsealed.set(result, plain)
    return result
  })(root)

  function complete(stock: string, compile: (rows: Query) => string): string {
    const sql =
      stock.includes('__stage') && (mustFence(query) || multipliesAcrossStages(root))
        ? stock.replace(STAGE, '$1 MATERIALIZED (')
        : stock
    if (prefix === undefined) return sql
    const fence = options.hasOwnExpressions ? '\nOFFSET 0' : ''
    return sql.replace(new RegExp(`<${prefix} \\d+>`, 'g'), (hole) => {
      const { source, origins } = known(pending.get(hole))
      return complete(keptRows(source, origins, model, compile), compile) + fence
    })
  }
  return { query, complete }
}

/** Postgres moves no condition into a subquery that has an OFFSET. */
function fenced(source: SQLSourceDef): SourceDef {
  const [before, after] = ['SELECT * FROM (\n', '\n) AS fenced OFFSET 0']
  const { selectStr, selectSegments } = source
  return selectSegments?.length
    ? { ...source, selectSegments: [{ sql: before }, ...selectSegments, { sql: after }] }
    : { ...source, selectStr: before + selectStr + after }
}

function keepsUnmatched(source: SourceDef): boolean {
  if (!isJoinedSource(source) || source.location?.url !== REQUEST_URL) return false
  return source.matrixOperation === 'right' || source.matrixOperation === 'full'
}

function fansOut({ source, filter }: Origin): boolean {
  return reachOf(filter.e, source.fields).fansOut
}

/** `%{ source }` means the rows before any `where:`, for every viewer. */
function withPlainSegments(source: SourceDef, unsealed: Map<unknown, SourceDef>): SourceDef {
  if (source.type !== 'sql_select' || !source.selectSegments?.some((it) => unsealed.has(it))) {
    return source
  }
  const selectSegments = source.selectSegments.map((it) => unsealed.get(it) ?? it)
  return { ...source, selectSegments } as SourceDef
}

function reading(source: SourceDef, selectStr: string): SourceDef {
  const {
    query: _query,
    selectSegments: _segments,
    keptIn: _marks,
    ...rest
  }: TreeNode = {
    ...source,
  }
  return { ...rest, type: 'sql_select', selectStr } as SourceDef
}

/** A composite has no rows of its own, so its filters are applied to those of the chosen source. */
function keptRows(
  current: SourceDef,
  origins: readonly Origin[],
  model: ModelDef,
  compile: (rows: Query) => string,
): string {
  const own = origins.filter(({ source }) => source.type !== 'composite')
  const outer = origins.filter((origin) => !own.includes(origin))
  const inner = own[0] && filtered(own[0].source, own, model, compile)
  if (outer.length === 0) return known(inner)
  return filtered(inner === undefined ? current : reading(current, inner), outer, model, compile)
}

function filtered(
  source: SourceDef,
  origins: readonly Origin[],
  model: ModelDef,
  compile: (rows: Query) => string,
): string {
  const filters = origins.map(({ filter }) => filter)
  const rowsOf = (from: SourceDef, filterList: FilterCondition[]): string => {
    const sql = compile(rowsQuery(from, filterList, model))
    if (!ROWS.test(sql)) throw new Error('A sealed source lost its columns')
    return sql.replace(ROWS, 'base.*')
  }
  if (!origins.some(fansOut)) return rowsOf(source, filters)
  const matches = rowsOf(reading(source, 'SELECT candidate.*'), filters)
  return `SELECT * FROM (\n${rowsOf(source, [])}\n) AS candidate WHERE EXISTS (\n${matches}\n)`
}

/** Malloy binds it, and so works out the joins that the filters need. */
function rowsQuery(source: SourceDef, filterList: FilterCondition[], model: ModelDef): Query {
  const key = filterList.map((filter) => source.filterList?.indexOf(filter)).join()
  const queries = boundRows.get(source) ?? new Map<string, Query>()
  boundRows.set(source, queries)
  const remembered = queries.get(key)
  if (remembered !== undefined) return remembered

  const {
    join: _join,
    onExpression: _on,
    partitionComposite: _parts,
    ...alone
  }: TreeNode = {
    ...source,
  }
  const { accessModifier: _access, ...open } = alone
  const passed = hasOpenParameters(source) ? {} : source.arguments
  const rows = { ...open, as: 'kept', filterList, parameters: {}, arguments: passed } as SourceDef
  const givens = Object.keys(model.givens ?? {}).map((id) => [id, { type: 'given', name: id, id }])
  const contents = { ...Object.fromEntries(givens), kept: rows }
  const text = new RequestText('run: kept -> { select: sealed_rows is 1 }')
  const bound = text.bind({ ...model, contents, exports: ['kept'] })
  if ('problems' in bound) throw new Error(bound.problems[0]?.message)
  const query = { ...bound.query, sourceArguments: passed }
  queries.set(key, query)
  return query
}
