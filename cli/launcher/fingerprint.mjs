import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'

/** What every build depends on, beside its own sources. */
const COMMON_INPUTS = ['package.json', 'package-lock.json', 'tsconfig.json']

/**
 * A hash of the names and contents of these files and folders. It names a build.
 * @param {string} root
 * @param {readonly string[]} inputs
 * @returns {string}
 */
export function fingerprint(root, inputs) {
  const hash = createHash('sha256')
  /** @param {string} path */
  function add(path) {
    const found = statSync(join(root, path), { throwIfNoEntry: false })
    if (found?.isDirectory()) {
      for (const name of readdirSync(join(root, path)).sort()) add(`${path}/${name}`)
    } else if (found?.isFile()) {
      hash.update(`${path}\0${found.size}\0`).update(readFileSync(join(root, path)))
    }
  }
  for (const input of [...COMMON_INPUTS, ...inputs]) add(input)
  return hash.digest('hex').slice(0, 16)
}
