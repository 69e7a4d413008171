// Writes what wrangler.toml says to the file that the argument names, as JSON. It is a process of
// its own because wrangler, once imported, exits on a signal before anything else can act.
import { writeFileSync } from 'node:fs'
import { parse } from 'node:path'
import { unstable_getMiniflareWorkerOptions, unstable_readConfig } from 'wrangler'

const config = unstable_readConfig({ config: 'wrangler.toml' })
const { workerOptions, main } = unstable_getMiniflareWorkerOptions(
  // Wrangler wants a folder that exists. The one that is served is chosen at start.
  { ...config, assets: { ...config.assets, directory: 'web/public' } },
)

/** @type {import('./bundle.ts').Configuration} */
const configuration = {
  name: config.name ?? 'ledge',
  scriptName: `${parse(main ?? 'index').name}.js`,
  crons: config.triggers.crons ?? [],
  // Wrangler adds the secrets in `.dev.vars` to the bindings, and they must not be stored.
  options: { ...workerOptions, bindings: config.vars },
}
writeFileSync(String(process.argv[2]), JSON.stringify(configuration))
