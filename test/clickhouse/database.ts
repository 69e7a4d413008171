import { expect, vi } from 'vitest'
import { rowWriter } from '../../compiler/api/rows.ts'
import { clickhouseWarehouse } from '../../warehouse/clickhouse/clickhouse.ts'
import { Server } from '../../warehouse/clickhouse/http.ts'
import { schemaReaderFor } from '../../warehouse/connections.ts'
import type { TestDatabase } from '../support/database.ts'
import { scratchFolder } from '../support/scratch.ts'
import { startWorker, type TestWorker } from '../support/worker.ts'
import { mirrorOf } from './mirror.ts'
import { startClickhouse } from './server.ts'

/** Postgres still makes the fixtures and gives the reference rows. Ledge reads only ClickHouse. */
export async function onClickhouse(postgres: TestDatabase): Promise<TestDatabase> {
  const server = await startClickhouse(scratchFolder())
  const catchUp = mirrorOf(postgres, server)
  await catchUp('')
  const connection = { url: server.url, secret: 'LEDGE_WAREHOUSE_URL' }
  const env = { ...postgres.env, LEDGE_WAREHOUSE_URL: server.url }
  const warehouse = clickhouseWarehouse(connection)
  let worker: Promise<TestWorker> | undefined
  let projects = 0

  return {
    ...postgres,
    env,
    warehouse,
    schemas: schemaReaderFor(env),
    exec: (sql) => postgres.exec(sql).then(() => catchUp(sql)),
    run: async (sql, params = []) => [...(await warehouse.query(sql, params as string[]))],
    async build(table, select) {
      await server.sql(`create database if not exists ${table.split('.')[0]}`)
      await new Server(connection).write(
        `create or replace table ${table} order by tuple() as ${select}\n`,
        60_000,
      )
      return Number(await server.sql(`select count() from ${table}`))
    },
    async deploy(files) {
      worker ??= startWorker(env)
      const project = await (await worker).project(`project-${++projects}`)
      await project.deploy(files)
      await vi.waitFor(async () => {
        const { builds } = (await project.api('/builds')).json
        expect(builds.filter(({ status }) => status !== 'ready')).toEqual([])
      }, 60_000)
      return async (body, { columns, timezone }, rows) => {
        const { json } = await project.query(body, { headers: { 'Cache-Control': 'no-store' } })
        const shown = rows
          .slice(0, json.truncated ? -1 : undefined)
          .map(rowWriter(columns, timezone))
        expect(json.rows ?? json, JSON.stringify(body)).toEqual(JSON.parse(`[${shown}]`, roughly))
      }
    },
    async close() {
      await Promise.all([(await worker)?.stop(), server.stop(), postgres.close()])
    },
  }
}

/** Floats may be added in another order. */
function roughly(_: string, value: unknown) {
  if (typeof value !== 'number' || Number.isInteger(value)) return value
  return expect.closeTo(value, 11 - Math.ceil(Math.log10(Math.max(1, Math.abs(value)))))
}
