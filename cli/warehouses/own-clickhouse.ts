import { addressOf } from '../../warehouse/clickhouse/address.ts'
import { clickhouseWarehouse } from '../../warehouse/clickhouse/clickhouse.ts'
import { WarehouseError } from '../../warehouse/warehouse.ts'
import { Failure } from '../failure.ts'
import type { GivenWarehouse } from './warehouses.ts'

/** Connects once, to fail early. It needs no gateway: the Worker goes straight to it. */
export async function checkClickhouse({ url, origin }: GivenWarehouse): Promise<void> {
  const connection = { url, secret: origin }
  let place = ''
  try {
    place = `cannot use the warehouse at ${addressOf(connection).url.host} (${origin}): `
    await clickhouseWarehouse(connection).query('SELECT 1', [])
  } catch (error) {
    throw error instanceof WarehouseError ? new Failure(place + error.message) : error
  }
}
