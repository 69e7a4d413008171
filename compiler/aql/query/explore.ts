import { titleCase } from '../../catalog.ts'
import { refuseDuplicates } from '../../column-names.ts'
import type { Field } from '../../dataset/dataset.ts'
import { type Findings, known } from '../../mistake.ts'
import type { NamedExpr, Table } from '../../plan/expression.ts'
import { wholeSnippet } from '../../source/span.ts'
import type { Binder } from '../bind/binder.ts'
import { openScope } from '../bind/expression.ts'
import { bindCondition, bindOverride } from '../bind/modifiers.ts'
import { modelNamed, unknownName } from '../bind/names.ts'
import { readParamEntry } from '../bind/params.ts'
import { asExpr, isExpr, mistakeAt, type Scope, spanOf, textOf } from '../bind/scope.ts'
import { MOST_ITEMS, MOST_TOKENS, refuseMoreThan } from '../limits.ts'
import { parseQuery, SECTIONS } from '../parser.ts'
import type {
  DeclarationSyntax,
  ExploreSyntax,
  Labelled,
  QuerySyntax,
  Range,
  Syntax,
} from '../syntax.ts'
import { type BoundQuery, bindColumn, type Column, columnIndex, type Role } from './bound-query.ts'
import { setParam } from './settings.ts'

const NOTHING: BoundQuery = { dimensions: [], measures: [], filters: [], overrides: [], order: [] }

/** Undefined where `findings` has gained a mistake. */
export function bindAql(binder: Binder, text: string, findings: Findings): BoundQuery | undefined {
  const snippet = wholeSnippet('aql', text)
  const { declarations, body } = parseQuery(snippet, MOST_TOKENS)
  const declared = new Map<string, Field>()
  const scope = openScope(binder, { snippet, trusted: false, declared })
  refuseLongSections(
    scope,
    declarations.map(({ path }) => path),
    body,
  )
  for (const entry of body.kind === 'explore' ? body.params : []) {
    findings.attempt(spanOf(scope, entry), () => setParam(binder, ...readParamEntry(scope, entry)))
  }
  for (const declaration of declarations) {
    const field = declaredField(scope, declaration)
    declared.set(field.id, field)
    binder.declare(field, openScope(binder, { ...scope, model: field.model }), declaration.value)
  }
  for (const field of declared.values())
    findings.attempt(undefined, () => binder.field(field, undefined))
  if (findings.diagnostics.length > 0) return undefined
  const query = body.kind === 'explore' ? bindExplore(scope, body, findings) : bindBare(scope, body)
  return query && { ...query, span: spanOf(scope, body) }
}

function refuseLongSections(
  scope: Scope,
  declarations: readonly Range[],
  body: QuerySyntax['body'],
): void {
  const check = (what: string, items: readonly Range[]): void => {
    const excess = items[MOST_ITEMS]
    refuseMoreThan(MOST_ITEMS, items.length, what, excess && spanOf(scope, excess))
  }
  check('declarations', declarations)
  if (body.kind !== 'explore') return
  for (const section of SECTIONS) check(`items in "${section}"`, body[section])
}

function declaredField(scope: Scope, { kind, path }: DeclarationSyntax): Field {
  const name = known(path.names.at(-1))
  const model = kind === 'dimension' ? modelNamed(scope, path.names.slice(0, -1)) : undefined
  if (kind === 'dimension' && !model) throw unknownName(scope, path)
  const id = model ? `${model.name}.${name}` : name
  if (scope.declared?.has(id) || model?.fields.has(name)) {
    throw mistakeAt(scope, path, 'duplicate-name', `"${id}" is declared already`)
  }
  return {
    id,
    name,
    model,
    kind: model ? 'dimension' : 'measure',
    type: 'unknown',
    label: titleCase(name),
    format: null,
    hidden: false,
    aggregation: 'custom',
    body: { kind: 'none' },
  }
}

function bindExplore(
  scope: Scope,
  explore: ExploreSyntax,
  findings: Findings,
): BoundQuery | undefined {
  const each = <S extends Range, T>(items: readonly S[], bind: (item: S) => T): T[] =>
    items.flatMap((item) => findings.attempt(spanOf(scope, item), () => [bind(item)]) ?? [])
  const column =
    (role: Role) =>
    (item: Labelled): Column =>
      bindColumn(scope, item.value, item.name ?? textOf(scope, item), role)

  const dimensions = each(explore.dimensions, (item) => ({
    ...column('dimension')(item),
    isPivot: explore.pivot.includes(item),
  }))
  const measures = each(explore.measures, column('measure'))
  const filters = each(explore.filters, (filter) => ({
    expr: bindCondition(scope, filter, 'a filter'),
    span: spanOf(scope, filter),
  }))
  const overrides = each(explore.relationships, (entry) => bindOverride(scope, entry))
  if (findings.diagnostics.length > 0) return undefined
  const columns = [...dimensions, ...measures]
  refuseDuplicates(columns)
  const order = each(explore.sorts, ({ name, descending }) => ({
    column: columnIndex(columns, name),
    descending,
    nullsFirst: false,
  }))
  return { dimensions, measures, filters, overrides, order }
}

/** A query that is one expression: a table, a metric or a dimension. */
function bindBare(scope: Scope, syntax: Syntax): BoundQuery {
  const value = scope.bind(syntax)
  const span = spanOf(scope, syntax)
  if (value.kind === 'table') {
    const columns = columnsOf(scope, value.table).map((column) => ({ ...column, span }))
    return { ...NOTHING, dimensions: columns, table: value.table }
  }
  const role = asExpr(scope, syntax, value).level === 'row' ? 'dimension' : 'measure'
  return { ...NOTHING, [`${role}s`]: [bindColumn(scope, syntax, textOf(scope, syntax), role)] }
}

function columnsOf(scope: Scope, table: Table): readonly (NamedExpr & Pick<Column, 'field'>)[] {
  if (table.columns || table.kind === 'groups') return table.columns ?? []
  return [...table.model.fields.values()].flatMap((field) => {
    if (field.kind !== 'dimension' || field.hidden) return []
    const expr = scope.definitions.field(field, undefined)
    return isExpr(expr) ? [{ name: field.id, expr, field }] : []
  })
}
