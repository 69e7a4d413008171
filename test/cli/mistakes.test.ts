import { expect, test } from 'vitest'
import { freePort } from '../../cli/loopback.ts'
import { runCli } from '../support/cli.ts'
import { createDatabase } from '../support/database.ts'
import { scratchFolder } from '../support/scratch.ts'

const db = await createDatabase()
const closedPort = await freePort()
const urlWith = (parts) => Object.assign(new URL(db.url), parts).href
const badSettings = scratchFolder({ 'ledge.json': '{\n  "pubilc": true\n}' })

test.concurrent.each([
  ['an unknown flag', ['--prot', '1'], 'the closest is --port'],
  ['a bad port', ['--port', '80a'], 'not "80a"'],
  ['a missing folder', ['nowhere'], 'there is no folder nowhere'],
  ['a bad ledge.json', [badSettings], `${badSettings}/ledge.json:2:3:`],
  ['a state folder that is a file', ['--state', 'package.json'], 'state folder package.json'],
  ['a closed port', ['--warehouse', urlWith({ port: closedPort })], `127.0.0.1:${closedPort}`],
  ['a wrong password', ['--warehouse', urlWith({ password: 'hunter2' })], 'authentication failed'],
  ['a missing password', ['--warehouse', urlWith({ password: '' })], 'asks for a password'],
  ['no TLS on offer', ['--warehouse', `${db.url}?sslmode=require`], 'does not support SSL'],
  ['a malformed URL', ['--warehouse', 'postgres://u:hunter#2@localhost/db'], 'percent-encoded'],
])('%s gets one line', async (_, args, words) => {
  const { status, output } = await runCli(['dev', '--port=0', '--state', scratchFolder(), ...args])
  expect(output).toMatch(/^ledge: .*\n$/)
  expect(output).toContain(words)
  expect(output).not.toContain('hunter')
  expect(status).toBe(1)
})
