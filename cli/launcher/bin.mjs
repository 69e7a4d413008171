#!/usr/bin/env node
// The `ledge` command. It is the one file of cli/ that the package holds, so it imports no other.
import { existsSync } from 'node:fs'

const launcher = new URL('launch.mjs', import.meta.url)
const prebuilt = new URL('../../dist/package/cli/main.js', import.meta.url)

/** @param {string} message */
function fail(message) {
  console.error(`ledge: ${message}`)
  process.exit(1)
}

if (Number.parseInt(process.versions.node, 10) < 20) {
  fail(`Node 20 or later is needed, and this is ${process.version}`)
} else if (existsSync(launcher)) {
  // A checkout, as after `npm link`, runs its sources.
  process.argv.splice(2, 0, 'cli/main.ts')
  await import(launcher.href)
} else if (existsSync(prebuilt)) {
  await import(prebuilt.href)
} else {
  fail(
    'this copy was never built, as happens when it is installed from git with --ignore-scripts.\n' +
      'Install it again with --ignore-scripts=false, or run `npm pack` in a clone and install that\n' +
      'tarball, which needs no script.',
  )
}
