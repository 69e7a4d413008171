import { spawnSync } from 'node:child_process'
import { readFileSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest'
import { Editor, LSP_COMMAND } from '../../bench/scale/editor.ts'
import { oneDataset } from '../../bench/scale/one-dataset.ts'
import { type Files, scratchFolder, writeFiles } from '../support/scratch.ts'
import { changed, type Desk, EXAMPLE, openDesk } from './desk.ts'

const [ORDERS, SHOP] = ['orders.model.aml', 'shop.dataset.aml']
const RENAMED = changed(ORDERS, 'dimension status', 'dimension state')
const USES_OF_STATUS = [`${SHOP}:25 orders.status`, `${SHOP}:45 status`]

let desk: Desk
beforeAll(async () => {
  desk = await openDesk(EXAMPLE)
})
afterEach(async () => {
  await desk.closeAll()
  await save(EXAMPLE)
  expect(await desk.problems()).toEqual([])
})
afterAll(() => desk.editor.stop())

function tell(...paths: string[]) {
  const changes = paths.map((path) => ({ uri: desk.uriOf(path), type: 2 }))
  return desk.editor.connection.sendNotification('workspace/didChangeWatchedFiles', { changes })
}

function save(files: Files) {
  writeFiles(desk.folder, files)
  return tell(...Object.keys(files))
}

test('an edit shows its errors in other files, and its undoing clears them', async () => {
  expect(await desk.write(...RENAMED)).toEqual([])
  expect(await desk.problems()).toEqual(USES_OF_STATUS)
  await desk.write(ORDERS, EXAMPLE[ORDERS])
  expect(await desk.problems()).toEqual([])
})

test('a buffer wins over the disk until it is closed', async () => {
  await desk.write(ORDERS, EXAMPLE[ORDERS])
  await save({ [ORDERS]: RENAMED[1] })
  expect(await desk.problems()).toEqual([])
  await desk.close(ORDERS)
  expect(await desk.problems()).toEqual(USES_OF_STATUS)
})

test('files and folders come and go', async () => {
  await save({ 'more/bad.aml': 'Dataset bad = shop.extend({ models: [nobody] })' })
  expect(await desk.problems()).toContain('more/bad.aml:1 nobody')
  renameSync(join(desk.folder, 'more'), join(desk.folder, '.more'))
  await tell('more')
  expect(await desk.problems()).toEqual([])
  await save({ 'products.model.aml': null })
  expect(await desk.problems()).toEqual([`${SHOP}:5 products`])
})

test('a change on disk is seen with no word from the editor', async () => {
  writeFiles(desk.folder, { [ORDERS]: RENAMED[1] })
  await expect.poll(desk.problems, { timeout: 20_000 }).toEqual(USES_OF_STATUS)
})

test("ledge.json's root says which files are compiled, and its mistakes are shown", async () => {
  await save({ 'ledge.json': '{ "root": "src" }', 'src/a.aml': 'const a: String = shop' })
  expect(await desk.problems()).toEqual(['src/a.aml:1 shop'])
  expect(await desk.write(ORDERS, EXAMPLE[ORDERS])).toMatchObject([
    { code: 'no-project', severity: 2 },
  ])
  await desk.close(ORDERS)
  await save({ 'ledge.json': '{ "root": "src", "publik": true }', 'src/a.aml': null })
  expect(await desk.problems()).toEqual(['ledge.json:1 "publik"'])
  await save({ 'ledge.json': '{ "root": "nowhere" }' })
  expect(await desk.problems()).toEqual(['ledge.json:1 "nowhere"'])
})

test('a folder with a ledge.json of its own is another project', async () => {
  await save({ 'other/ledge.json': '{}', 'other/a.aml': EXAMPLE[ORDERS] })
  expect(await desk.problems()).toEqual([])
  await save({ 'other/ledge.json': null })
  expect(await desk.problems()).toEqual(['other/a.aml:1 orders'])
  await save({ 'other/a.aml': null })
})

test('a file that is cut short keeps its names for the others', async () => {
  await desk.write(ORDERS, 'Model ')
  expect(await desk.problems()).toEqual([`${ORDERS}:1 Model`])
})

const WIDE = `/* 😀 */ Model wide { type: 'table' table_name: 'é😀' dimension n { type: 'number' }
  // 😀
  measure m { label: '😀😀' type: 'number' definition: @aql sum(wide.n) + sum(wide.oops) ;; } }`

test.each([
  ['LF', WIDE],
  ['CRLF', WIDE.replaceAll('\n', '\r\n')],
  ['CR', WIDE.replaceAll('\n', '\r')],
  ['CR CR LF', WIDE.replaceAll('\n', '\r\r\n')],
  ['a byte-order mark', `\ufeff${WIDE}`],
])('columns count UTF-16 units, with %s', async (_, text) => {
  const [{ range }] = await desk.write('wide.aml', text)
  expect(desk.textIn('wide.aml', range)).toBe('wide.oops')
  expect(await desk.definitions('wide.aml', text.replace('wide.n', 'wide.‸n'))).toEqual([
    'wide.aml:1 n',
  ])
  expect(await desk.editor.write(desk.uriOf('wide.aml'), { range, text: 'wide.n' })).toEqual([])
})

test.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${WIDE}`), 2],
  ['UTF-16', Buffer.from(`\ufeff${WIDE.replaceAll('\n', '\r\n')}`, 'utf16le'), 2],
  ['CR CR LF', Buffer.from(WIDE.replaceAll('\n', '\r\r\n')), 4],
])('a closed file in %s has the positions that an editor gives it', async (_, bytes, line) => {
  await save({ 'wide.aml': bytes })
  await desk.problems()
  const [{ range }] = [...desk.editor.shown.values()].flat()
  expect(range.start).toEqual({ line, character: WIDE.split('\n')[2].indexOf('wide.oops') })
  await save({ 'wide.aml': null })
})

test('a file in a legacy code page says so, and troubles no other', async () => {
  await save({ [ORDERS]: Buffer.from(EXAMPLE[ORDERS].replace('Orders', 'Commandés'), 'latin1') })
  expect(await desk.problems()).toEqual([`${ORDERS}:3 \ufffd`])
})

test('a buffer that is no file has its syntax checked', async () => {
  const codes = (await desk.editor.write('untitled:Untitled-1', 'Model a {')).map((it) => it.code)
  expect(codes).toEqual(['no-project', 'syntax'])
  await desk.editor.close('untitled:Untitled-1')
})

test('the example in the docs gives what they say', async () => {
  const page = readFileSync('docs/editors.md', 'utf8')
  const [, text, said] = /```aml editor\n(.*?)```.*?```text\n(.*?)\n```/s.exec(page)
  const [{ message }, ...others] = await desk.write('returns.aml', text)
  expect([message, others]).toEqual([said, []])
  expect(await desk.labels('returns.aml', text.replace('orders.', 'orders.‸'))).toContain('status')
  expect(await desk.write('returns.aml', text.replace('staus', 'status'))).toEqual([])
})

test('with no folder open, a large dataset is checked in full after a pause', async () => {
  const files = oneDataset(70)
  const folder = scratchFolder({ ...files, 'ledge.json': '{}' })
  const editor = await new Editor().start(undefined)
  onTestFinished(async () => void (await editor.stop()))
  const path = 'models/item_5.model.aml'
  const uri = pathToFileURL(join(folder, path)).href
  expect(await editor.write(uri, files[path])).toEqual([])
  const own = await editor.write(
    uri,
    files[path].replace('parent_id', 'up').replace('.amount', '.amout'),
  )
  expect(own).toMatchObject([{ code: 'unknown-field' }])
  const messages = () => [...editor.shown.values()].flat().map(({ message }) => message)
  await expect
    .poll(messages, { timeout: 20_000 })
    .toContain('item_5 has no field called "parent_id"')
})

const INITIALIZE = { id: 1, method: 'initialize', params: { processId: null, capabilities: {} } }
const HOVER = { id: 2, method: 'textDocument/hover', params: {} }
const SHUTDOWN = { id: 3, method: 'shutdown' }

test.each([
  [
    'exit after shutdown',
    [HOVER, INITIALIZE, SHUTDOWN, { ...HOVER, id: 4 }, { method: 'exit' }],
    0,
    [-32002, 0, 0, -32600],
  ],
  ['exit with no shutdown', [INITIALIZE, { method: 'exit' }], 1, [0]],
  ['the end of the input', [INITIALIZE, { id: 4, method: 'nothing' }], 1, [0, -32601]],
])('at %s, stdout has held the answers and nothing else', (_, messages, status, codes) => {
  const bodies = messages.map((it) => JSON.stringify({ jsonrpc: '2.0', ...it }))
  const input = bodies.map((body) => `Content-Length: ${body.length}\r\n\r\n${body}`).join('')
  const ended = spawnSync(process.execPath, LSP_COMMAND, { input, encoding: 'utf8' })
  const [before, ...answers] = ended.stdout.split(/Content-Length: \d+\r\n\r\n/)
  expect([before, ended.stderr, ended.status]).toEqual(['', '', status])
  expect(answers.map((it) => JSON.parse(it).error?.code ?? 0)).toEqual(codes)
})
