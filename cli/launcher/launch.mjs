// Plain JavaScript with no dependencies, since it runs in a fresh clone before anything is there.
//
//   launch.mjs                     installs what is missing
//   launch.mjs <program> [args]    also runs a file of the checkout, building it if it is TypeScript
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { buildIfNeeded } from './build.mjs'
import { installIfNeeded } from './install.mjs'

const root = fileURLToPath(new URL('../..', import.meta.url))
const [program, ...args] = process.argv.slice(2)

/** @returns {Promise<string | undefined>} */
async function prepare() {
  if (Number.parseInt(process.versions.node, 10) < 20) {
    throw new Error(`Node 20 or later is needed, and this is ${process.version}`)
  }
  await installIfNeeded(root)
  if (program === undefined) return undefined
  return program.endsWith('.ts') ? buildIfNeeded(root, program) : join(root, program)
}

const path = await prepare().catch((error) => {
  console.error(`ledge: ${error.message}`)
  process.exit(1)
})

// In this very process, so that a signal or a kill has no go-between.
if (path !== undefined) {
  process.argv = [process.execPath, path, ...args]
  await import(pathToFileURL(path).href)
}
