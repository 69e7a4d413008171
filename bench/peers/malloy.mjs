// Malloy as it ships. In a thread of its own, none of Ledge's corrections reach it.
import { PostgresConnection } from '@malloydata/db-postgres'
import { SingleConnectionRuntime } from '@malloydata/malloy'
import { serve } from './serve.mjs'

/** @type {import('@malloydata/malloy').ModelMaterializer | undefined} */
let model

serve({
  /** @param {{ text: string, url: string }} given */
  async load({ text, url }) {
    const connection = new PostgresConnection({ name: 'warehouse', connectionString: url })
    model = new SingleConnectionRuntime({ connection }).loadModel(text)
    return (await model.getModel()).explores.length
  },

  /** @param {string} query */
  sql: async (query) => ({ sql: await model?.loadQuery(query).getSQL(), params: [] }),
})
