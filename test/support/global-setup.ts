import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { TestProject } from 'vitest/node'
import { type LocalNeon, startLocalNeon } from '../../cli/postgres/local.ts'
import { getChromiumIfMissing } from './chromium.ts'

declare module 'vitest' {
  interface ProvidedContext {
    postgres: Omit<LocalNeon, 'stop'>
    scratch: string
    /** Absent for Postgres. */
    warehouse?: 'clickhouse'
  }
}

/** Nothing outlives the run, so nothing is made durable, and none of its databases is vacuumed. */
const POSTGRES_SETTINGS = {
  fsync: 'off',
  full_page_writes: 'off',
  wal_level: 'minimal',
  max_wal_senders: '0',
  autovacuum: 'off',
  jit: 'off',
  max_connections: '300',
}

/** One Postgres, one gateway, one browser program and one scratch folder for the whole run. */
export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  const files = project.vitest.state.getPaths()
  if (files.some((file) => file.includes('/test/web/'))) await getChromiumIfMissing()
  const scratch = await mkdtemp(join(tmpdir(), 'ledge-test-'))
  const { stop, ...postgres } = await startLocalNeon({
    folder: join(scratch, 'postgres'),
    settings: POSTGRES_SETTINGS,
  })
  project.provide('postgres', postgres)
  project.provide('scratch', scratch)
  return async () => {
    await stop()
    await rm(scratch, { recursive: true, force: true })
  }
}
