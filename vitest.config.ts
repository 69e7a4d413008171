import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These need a large download: `npm run test:clickhouse`.
    exclude: ['test/clickhouse/**'],
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/after-each-file.ts'],
    // Loading Malloy and Miniflare again for every file would take about a minute in all. So use
    // `vi.spyOn`, and never `vi.mock`, which misses the modules that an earlier file has loaded.
    isolate: false,
    alias: {
      'cloudflare:workers': fileURLToPath(
        new URL('test/support/cloudflare-workers.ts', import.meta.url),
      ),
    },
    // The compiler and the evaluator make much short-lived garbage. This saves an eighth of their time.
    execArgv: ['--min-semi-space-size=64', '--max-semi-space-size=64'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // The default leaves a core idle, and most tests spend their time waiting on a server.
    maxWorkers: '100%',
  },
})
