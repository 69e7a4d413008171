import { defineConfig } from 'vitest/config'
import usual from '../../vitest.config.ts'

/** ClickHouse's own tests, and Postgres's query tests and property tests run again on it. */
export default defineConfig({
  test: {
    ...usual.test,
    include: ['test/clickhouse/*.test.ts', 'test/aql/*.test.ts', 'test/planner/*.test.ts'],
    // It reads Postgres's plans. The property tests cover the same passes.
    exclude: ['test/planner/tuning.test.ts'],
    globalSetup: [...usual.test.globalSetup, 'test/clickhouse/global-setup.ts'],
    provide: { warehouse: 'clickhouse' },
    testTimeout: 600_000,
  },
})
