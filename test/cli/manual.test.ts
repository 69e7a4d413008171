import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { runCli } from '../support/cli.ts'

const SECTIONS = readFileSync('docs/cli.md', 'utf8').split(/^## /m)
const LOCAL = ['init', 'dev', 'check', 'test', 'token', 'lsp']
const REMOTE = ['query', 'diff', 'build', 'envs', 'rollback', 'types']

function flagsUnder(heading: string): string[] {
  const rows = SECTIONS.find((text) => text.startsWith(heading)).match(/^\| `--[^|]*/gm) ?? []
  return rows.flatMap((row) => row.match(/--[\w-]+/g))
}

test.concurrent.each([...LOCAL, ...REMOTE])("the manual lists %s's flags", async (command) => {
  const { stdout, status } = await runCli(['help', command])
  const shared = REMOTE.includes(command) ? flagsUnder('Commands that ask') : []
  const documented = [...flagsUnder(`\`ledge ${command}`), ...shared, '--help']
  expect(documented).toEqual(stdout.match(/(?<=^ {2})--[\w-]+/gm))
  expect(status).toBe(0)
})

test.concurrent('--version prints the release', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'))
  expect(await runCli(['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` })
})
