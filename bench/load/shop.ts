// The load run's data and models, and what each query must answer, worked out with no SQL.

export const TENANTS: number = 50
const ACCOUNTS: number = 500
const SALES: number = 10_000
const REGIONS: number = 4
const LARGEST_AMOUNT: number = 9973

export const TABLES: readonly string[] = [
  'CREATE SCHEMA load',
  `CREATE TABLE load.account AS SELECT id, id % ${TENANTS} AS tenant, id / ${TENANTS} % ${REGIONS} AS region
   FROM generate_series(0, ${ACCOUNTS - 1}) id`,
  `CREATE TABLE load.sale AS SELECT id, id % ${ACCOUNTS} AS account_id, id * 7919 % ${LARGEST_AMOUNT} AS amount
   FROM generate_series(0, ${SALES - 1}) id`,
  'CREATE INDEX ON load.sale (account_id)',
  'CREATE TABLE load.visit (batch int, account_id int, pages int)',
  'ANALYZE load.account, load.sale',
]

/** One more visit for each account, which queries see once a build has taken it in. */
export function batchSql(batch: number): string {
  return `INSERT INTO load.visit SELECT ${batch}, id, id + ${batch} FROM load.account`
}

/** Each push has another `factor`, so each version has other numbers. */
export function models(factor: number): string {
  const numbers = (...names: string[]): string =>
    names.map((name) => `dimension ${name} { type: 'number' }`).join('\n  ')
  return `
Model account {
  type: 'table' data_source_name: 'warehouse' table_name: 'load.account'
  ${numbers('id', 'tenant', 'region')}
}
Model sale {
  type: 'table' data_source_name: 'warehouse' table_name: 'load.sale'
  ${numbers('id', 'account_id', 'amount')}
}
Model visit {
  type: 'query' data_source_name: 'warehouse'
  query: @sql select batch, account_id, pages from load.visit ;;
  persistence: IncrementalPersistence {
    schema: 'load' incremental_column: 'batch' primary_key: ['batch', 'account_id']
  }
  ${numbers('batch', 'account_id', 'pages')}
}
Dataset shop {
  data_source_name: 'warehouse'
  models: [account, sale, visit]
  relationships: [
    relationship(sale.account_id > account.id, true),
    relationship(visit.account_id > account.id, true)
  ]
  permission own { field: r(account.tenant) operator: 'matches_user_attribute' value: 'tenant' }
  metric revenue { type: 'number' definition: @aql sum(sale.amount) * ${factor} ;; }
  metric pages { type: 'number' definition: @aql sum(visit.pages) * ${factor} ;; }
}
`
}

/** What the warehouse and the models held when an answer was made. */
export interface State {
  readonly tenant: number
  readonly factor: number
  readonly batch: number
}

export interface Question {
  readonly body: object
  rows(state: State): readonly (readonly number[])[]
}

interface Sale {
  readonly id: number
  readonly region: number
  readonly amount: number
}

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index)
const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0)

const SALES_BY_TENANT: readonly (readonly Sale[])[] = upTo(TENANTS).map((tenant) =>
  upTo(SALES)
    .filter((id) => (id % ACCOUNTS) % TENANTS === tenant)
    .map((id) => ({
      id,
      region: Math.floor((id % ACCOUNTS) / TENANTS) % REGIONS,
      amount: (id * 7919) % LARGEST_AMOUNT,
    })),
)

function salesOf(tenant: number): readonly Sale[] {
  return SALES_BY_TENANT[tenant] ?? []
}

/** `least` may be any number, so that a query can be new however many came before it. */
function byRegion(least: number): Question {
  return {
    body: {
      dataset: 'shop',
      dimensions: ['account.region'],
      measures: ['revenue'],
      filters: [`sale.amount >= ${least}`],
    },
    rows: ({ tenant, factor }) =>
      upTo(REGIONS).flatMap((region) => {
        const sales = salesOf(tenant).filter((it) => it.region === region && it.amount >= least)
        return sales.length === 0 ? [] : [[region, sum(sales.map((it) => it.amount)) * factor]]
      }),
  }
}

const EVERY_SALE: Question = {
  body: { dataset: 'shop', dimensions: ['sale.id'], measures: ['revenue'] },
  rows: ({ tenant, factor }) => salesOf(tenant).map(({ id, amount }) => [id, amount * factor]),
}

const PAGES: Question = {
  body: { dataset: 'shop', measures: ['pages'] },
  rows: ({ tenant, factor, batch }) => {
    const accounts = upTo(ACCOUNTS).filter((id) => id % TENANTS === tenant)
    return [[sum(upTo(batch + 1).flatMap((each) => accounts.map((id) => id + each))) * factor]]
  },
}

/** The same text for every tenant, as a dashboard sends it. */
export const REPEATED: readonly Question[] = [byRegion(0), EVERY_SALE, PAGES]

export function freshQuestion(): Question {
  return byRegion(Math.round(Math.random() * LARGEST_AMOUNT * 1000) / 1000)
}
