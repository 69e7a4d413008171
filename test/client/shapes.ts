// Checked by `npm run typecheck`, and never run: the client's types against the server's.
import type * as Client from '../../client/index.ts'
import type { CatalogDataset, CatalogField, ValueType } from '../../compiler/catalog.ts'
import type { Diagnostic } from '../../compiler/diagnostic.ts'
import type { Change } from '../../compiler/diff.ts'
import type { Lineage } from '../../compiler/persistence.ts'
import type * as Server from '../../compiler/query.ts'
import type { BuildStatus } from '../../registry/builds/status.ts'
import type { Heading } from '../../worker/answer/answer.ts'

type Fits<A, B> = [A] extends [B] ? true : false
type Same<A, B> = Fits<A, B> extends true ? Fits<B, A> : false
type All<T extends readonly true[]> = T
type Internal = 'form' | 'shownTo' | 'wallUnit' | 'filtersOf' | 'countsRows'
type SameKeys<A, B> = Same<keyof A, Exclude<keyof B, Internal>>
type Totals = 'before' | 'after' | 'before_error' | 'after_error'

export type Answers = All<
  [
    Same<ValueType, Client.ValueType>,
    Fits<CatalogDataset, Client.Dataset>,
    SameKeys<Client.Dataset, CatalogDataset>,
    SameKeys<Client.Field, CatalogField>,
    Fits<Heading['columns'][number], Client.Column>,
    Same<Diagnostic, Client.Diagnostic>,
    SameKeys<Client.Diagnostic, Diagnostic>,
    Fits<Change, Client.Change>,
    SameKeys<Omit<Client.Change, Totals>, Change>,
    Fits<Lineage, Omit<Client.Lineage, 'version'>>,
    Same<BuildStatus['status'], Client.Build['status']>,
  ]
>

export type Requests = All<
  [
    Same<Server.Grain, Client.Grain>,
    Same<Server.Operator, Client.Condition['op']>,
    Fits<Client.Filter, Server.Filter>,
    Fits<Client.ParamValue, Server.ParamValue>,
    Same<Client.Ordering, Server.Ordering>,
    SameKeys<Exclude<Client.Dimension, string>, Server.DimensionSelection>,
    SameKeys<Client.FieldQuery, Server.StructuredQuery>,
    SameKeys<Client.AqlQuery, Server.AqlQuery>,
    SameKeys<Client.MalloyQuery, Server.MalloyQuery>,
    SameKeys<Client.ViewQuery, Server.ViewQuery>,
  ]
>

interface Shop {
  shop: {
    dimensions: { day: 'date'; paid: 'boolean' }
    measures: { revenue: 'number' }
    params: { country: 'text' }
    views: 'by_day'
  }
}

declare const ledge: Client.Client<Shop>
const dataset = 'shop'

const { rows } = await ledge.query({
  dataset,
  dimensions: ['paid', { name: 'month', field: 'day', grain: 'month' }],
  measures: ['revenue', { name: 'twice', expr: 'revenue * 2' }],
  filters: [{ field: 'twice', op: '>', value: 1 }],
  order: [{ field: 'month' }],
  params: { country: 'Chile' },
})
const exact = await ledge.queryExact({ dataset, measures: ['revenue'] })
const view = await ledge.query({ dataset, view: 'by_day' })

export type Rows = All<
  [
    Same<
      (typeof rows)[number],
      { paid: boolean | null; month: string | null; revenue: number | null; twice: Client.Cell }
    >,
    Same<(typeof exact.rows)[number], { revenue: string | null }>,
    Same<(typeof view.rows)[number], Client.Row>,
  ]
>

// @ts-expect-error: no such dataset
ledge.query({ dataset: 'shops', measures: ['revenue'] })
// @ts-expect-error: no such measure
ledge.query({ dataset, measures: ['revenu'] })
// @ts-expect-error: a measure is no dimension
ledge.query({ dataset, dimensions: [{ field: 'revenue' }] })
// @ts-expect-error: no such field
ledge.query({ dataset, measures: ['revenue'], filters: [{ field: 'dya', op: 'is_null' }] })
// @ts-expect-error: not a column of this query
ledge.query({ dataset, measures: ['revenue'], order: [{ field: 'day' }] })
// @ts-expect-error: no such param
ledge.query({ dataset, measures: ['revenue'], params: { county: 'Chile' } })
// @ts-expect-error: no such view
ledge.query({ dataset, view: 'by_week' })
