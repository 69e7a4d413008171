/** A world as a project of a real Worker. */

import { expect, vi } from 'vitest'
import type { TestDatabase } from '../../support/database.ts'
import type { CallOptions } from '../../support/project.ts'
import type { TestWorker } from '../../support/worker.ts'
import type { Question, World } from '../ast.ts'
import { printAml, printTables } from '../print/project.ts'
import { printRequest } from '../print/request.ts'
import type { Answer } from './answers.ts'

/** Pushes the world, and waits for its tables to be built. */
export async function deploy(
  worker: TestWorker,
  database: TestDatabase,
  world: World,
  schema: string,
) {
  await database.exec(printTables(world, schema))
  const project = await worker.project(schema.replaceAll('_', '-'))
  const settings = JSON.stringify({ ...world.settings, cache_seconds: 600 })
  await project.deploy({ 'world.aml': printAml(world, schema), 'ledge.json': settings })
  await vi.waitFor(async () => {
    const { builds } = (await project.api('/builds')).json
    expect(builds.filter(({ status }) => status !== 'ready')).toEqual([])
  }, 30_000)

  return async (question: Question, options?: CallOptions): Promise<Answer> => {
    const body = { ...printRequest(question), form: undefined }
    const { status, json, headers } = await project.query(body, options)
    if (status !== 200) {
      expect(status, JSON.stringify(json)).toBe(400)
      return { error: { code: json.code, message: json.detail }, read: [] }
    }
    return {
      rows: json.rows.map(Object.values),
      read: json.tables.map(({ name }) => name),
      cacheStatus: headers.get('cache-status'),
    }
  }
}
