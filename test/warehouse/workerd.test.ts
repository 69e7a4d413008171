import { setTimeout as sleep } from 'node:timers/promises'
import { build as bundle } from 'esbuild'
import { Miniflare } from 'miniflare'
import { expect, onTestFinished, test } from 'vitest'
import { createBuildSite, jobFor } from './building.ts'

const { db, role, env, builder, ending, holdGate } = await createBuildSite()

const STARTER = `
  import { builderFor } from '../../warehouse/connections.ts'
  export default {
    async fetch(request, env) {
      const { job, patienceMs } = await request.json()
      return Response.json(await builderFor(env, 'warehouse').start(job, patienceMs))
    },
  }`

test('runs outlive the workerd that started them, and say how they ended', async () => {
  // Left to this, Postgres would end a statement as soon as its client had gone.
  await db.exec(`ALTER ROLE ${role} SET client_connection_check_interval = 10`)
  const { outputFiles } = await bundle({
    stdin: { contents: STARTER, resolveDir: import.meta.dirname },
    bundle: true,
    format: 'esm',
    write: false,
  })
  const workerd = new Miniflare({
    modules: [{ type: 'ESModule', path: 'starter.js', contents: outputFiles[0].text }],
    compatibilityDate: '2026-04-21',
    compatibilityFlags: ['nodejs_compat'],
    bindings: env,
    cf: false,
  })
  onTestFinished(() => workerd.dispose().catch(() => {}))
  async function start(job, patienceMs: number) {
    const body = JSON.stringify({ job, patienceMs })
    return (await fetch(await workerd.ready, { method: 'POST', body })).json()
  }

  expect(await start(jobFor('TABLE gate', ['n']), 30_000)).toEqual({ state: 'done', rows: 1 })
  const open = await holdGate()
  const sound = jobFor('TABLE gate', ['n'], {
    // Notices are written to the client, and a write to one that has gone ends the session.
    customDdl: [
      ...['CREATE TABLE ', { variable: 'persisted_table' } as const, ' AS TABLE gate;'],
      'DROP TABLE IF EXISTS absent; SELECT pg_sleep(0.02);'.repeat(3),
    ],
  })
  const unsound = jobFor('SELECT n / (n - 1) AS n FROM gate', ['n'])
  expect(await start(sound, 0)).toEqual({ state: 'running' })
  expect(await start(unsound, 50)).toEqual({ state: 'running' })
  await workerd.dispose()
  await sleep(100)
  expect(await builder.follow(sound)).toEqual({ state: 'running' })

  await open()
  expect(await ending(sound)).toEqual({ state: 'done', rows: 1 })
  expect(await ending(unsound)).toEqual({ state: 'failed', message: 'division by zero' })
  expect(await db.rows(`TABLE ${builder.quote(sound.target)}`)).toEqual([['1']])
})
