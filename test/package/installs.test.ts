// These reach npm's registry and take minutes, so only `npm run test:package` runs them.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, test } from 'vitest'
import { ROOT } from '../../cli/checkout.ts'
import { scratchFolder } from '../support/scratch.ts'
import {
  expectClientToCompile,
  expectDeployToBuild,
  expectDevToWork,
  succeed,
} from './installed.ts'

async function expectInstallToWork(...args: string[]): Promise<void> {
  const app = scratchFolder({ 'package.json': '{}' })
  await succeed('npm', ['install', '--prefer-offline', '--no-audit', ...args], app)
  await expectDevToWork(app)
  await expectClientToCompile(app)
  await expectDeployToBuild(app)
}

describe.runIf(process.env.LEDGE_TEST_INSTALLS)('in an empty folder', { timeout: 600_000 }, () => {
  test('the tarball works, with no script run', async () => {
    const folder = scratchFolder()
    await succeed('npm', ['pack', '--pack-destination', folder], ROOT)
    await expectInstallToWork('--ignore-scripts', join(folder, readdirSync(folder)[0]))
  })

  test('the last commit works, from a git URL', () =>
    expectInstallToWork(`git+${pathToFileURL(ROOT)}`))
})
