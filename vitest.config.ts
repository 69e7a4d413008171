import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These need a large download: `npm run test:clickhouse`.
    exclude: ['test/clickhouse/**'],
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/after-each-file.ts'],
    // Loading Malloy and Miniflare again for every file would take about a minute in all.
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // The default leaves a core idle, and most tests spend their time waiting on a server.
    maxWorkers: '100%',
  },
})
