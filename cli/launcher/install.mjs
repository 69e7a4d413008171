import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

/** @typedef {Record<string, { version?: string, optional?: boolean }>} Packages */

/**
 * Installs the locked packages, unless they are all there.
 * @param {string} root
 * @returns {Promise<void>}
 */
export async function installIfNeeded(root) {
  const locked = packagesIn(join(root, 'package-lock.json'))
  // npm writes this list last, so an interrupted install has none.
  const installed = packagesIn(join(root, 'node_modules', '.package-lock.json'))
  const isComplete = Object.entries(locked).every(([path, { version, optional }]) => {
    if (path === '' || (optional && !Object.hasOwn(installed, path))) return true
    return installed[path]?.version === version && existsSync(join(root, path))
  })
  if (isComplete) return

  console.error('Installing dependencies...')
  const command = Object.keys(installed).length === 0 ? ['ci'] : ['install', '--no-save']
  // No dependency needs its install script: every binary comes in a package of its own.
  const flags = ['--ignore-scripts', '--include=dev', '--include=optional', '--loglevel=error']
  const npm = spawn('npm', [...command, ...flags], { cwd: root, stdio: ['ignore', 2, 2] })
  /** @param {NodeJS.Signals} signal */
  const forward = (signal) => npm.kill(signal)
  process.on('SIGINT', forward).on('SIGTERM', forward)
  const [status] = await once(npm, 'exit')
  process.off('SIGINT', forward).off('SIGTERM', forward)
  if (status !== 0) throw new Error('npm did not finish installing the dependencies')
}

/**
 * @param {string} lockFile
 * @returns {Packages}
 */
function packagesIn(lockFile) {
  return existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, 'utf8')).packages : {}
}
