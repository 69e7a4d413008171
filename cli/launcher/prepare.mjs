// npm runs `prepare` before it packs a folder, and it is the one script that runs for a git
// dependency. It also runs after an install in a checkout, which has no use for a package.
import { realpathSync } from 'node:fs'

const { npm_command: command, npm_config_local_prefix: project = '.' } = process.env
const isPacking = command === 'pack' || command === 'publish'
const isOwnInstall = !isPacking && realpathSync(project) === realpathSync('.')
// Set while npm installs the dependencies of a clone that it is about to pack.
const isGitDependency = process.env._PACOTE_NO_PREPARE_ !== undefined

if (!isOwnInstall || isGitDependency) {
  process.argv.splice(2, 0, 'cli/package/main.ts')
  await import('./launch.mjs')
}
