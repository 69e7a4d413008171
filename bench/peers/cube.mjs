// Cube's schema compiler with its JavaScript planner. The native one is fetched by an install script.
import { createRequire } from 'node:module'
import { serve } from './serve.mjs'

process.env.CUBEJS_TESSERACT_SQL_PLANNER = 'false'
const require = createRequire(import.meta.url)
const { compile, PostgresQuery } = require('@cubejs-backend/schema-compiler')
const { YamlCompiler } = require('@cubejs-backend/schema-compiler/dist/src/compiler/YamlCompiler')
// It would load the native module, for Python in templates.
YamlCompiler.prototype.initFromPythonContext = () => {}

/** @type {object | undefined} */
let compilers
let limit = 10_000

serve({
  /** @param {Record<string, string>} files */
  async load(files) {
    const listed = Object.entries(files).map(([fileName, content]) => ({ fileName, content }))
    const repository = { localPath: () => '.', dataSchemaFiles: async () => listed }
    const compiled = await compile(repository, { standalone: true })
    compilers = compiled
    return compiled.cubeEvaluator.cubeNames().length
  },

  /** @param {{ isNew?: boolean }} asked `isNew` changes the limit, and so misses Cube's cache of plans. */
  sql({ isNew, ...query }) {
    const options = { timezone: 'UTC', rowLimit: isNew ? ++limit : 10_000, ...query }
    const [sql, params] = new PostgresQuery(compilers, options).buildSqlAndParams()
    return { sql, params }
  },
})
