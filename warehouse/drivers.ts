// The kinds of warehouse, and the URLs that lead to each.
import type { Builder } from './builder.ts'
import { clickhouseIdentity, isClickhouseUrl } from './clickhouse/address.ts'
import { clickhouseBuilder } from './clickhouse/build/builder.ts'
import { clickhouseWarehouse } from './clickhouse/clickhouse.ts'
import { postgresBuilder } from './postgres/build/builder.ts'
import { identityOf } from './postgres/neon.ts'
import { postgresWarehouse } from './postgres/postgres.ts'
import type { Connection, Warehouse } from './warehouse.ts'

/** None of these makes a request. */
export interface Driver {
  warehouse(connection: Connection, queryTimeoutMs?: number): Warehouse
  builder(connection: Connection): Builder
  /** Which database, and as whom, with no password. It throws for a URL that it cannot read. */
  identity(connection: Connection): string
}

const POSTGRES: Driver = {
  warehouse: postgresWarehouse,
  builder: postgresBuilder,
  identity: identityOf,
}

const CLICKHOUSE: Driver = {
  warehouse: clickhouseWarehouse,
  builder: clickhouseBuilder,
  identity: clickhouseIdentity,
}

export function driverFor(url: string): Driver {
  return isClickhouseUrl(url) ? CLICKHOUSE : POSTGRES
}
