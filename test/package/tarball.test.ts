// The real tarball, with its declared dependencies linked from the checkout in place of an install.
import { mkdirSync, readdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { Editor } from '../../bench/scale/editor.ts'
import { ROOT } from '../../cli/checkout.ts'
import { createDatabase } from '../support/database.ts'
import { run } from '../support/process.ts'
import { scratchFolder } from '../support/scratch.ts'
import { expectClientToCompile, expectDevToWork, succeed } from './installed.ts'

let app: string
let packed: string[]

beforeAll(async () => {
  app = scratchFolder({ 'package.json': '{}' })
  const modules = join(app, 'node_modules')
  await succeed('npm', ['pack', '--pack-destination', app], ROOT)
  const tarball = readdirSync(app).find((name) => name.endsWith('.tgz'))
  const { stdout } = await succeed('tar', ['-xvzf', tarball], app)
  packed = stdout.match(/(?<=^package\/).*/gm)
  mkdirSync(join(modules, '.bin'), { recursive: true })
  renameSync(join(app, 'package'), join(modules, 'ledge'))
  const { bin, dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  symlinkSync(join('../ledge', bin.ledge), join(modules, '.bin/ledge'))
  for (const name of Object.keys(dependencies)) {
    mkdirSync(join(modules, name, '..'), { recursive: true })
    symlinkSync(join(ROOT, 'node_modules', name), join(modules, name))
  }
})

test('the tarball holds the build and the example, and no path of the checkout', () => {
  expect(packed.filter((path) => !/^(dist\/package|editors|models)\//.test(path)).sort()).toEqual([
    'LICENSE',
    'README.md',
    'cli/launcher/bin.mjs',
    'docs/ledge.schema.json',
    'docs/model-tests.schema.json',
    'package.json',
  ])
  const read = (path: string) => readFileSync(join(app, 'node_modules/ledge', path), 'utf8')
  expect(read('dist/package/worker/configuration.json')).not.toContain(ROOT)
  expect(read('dist/package/LICENSES.txt')).toContain('=== antlr4ts 0.5.0-alpha.4 ')
})

test('ledge dev serves the example, takes a push and answers', async () => {
  const database = await createDatabase(readFileSync(join(ROOT, 'models/data.sql'), 'utf8'))
  onTestFinished(() => database.close())
  await expectDevToWork(app, ['--warehouse', database.url])
})

test('ledge lsp answers, and the set-up for editors is there', async () => {
  const folder = join(app, 'node_modules/ledge')
  const editor = await new Editor([join(app, 'node_modules/.bin/ledge'), 'lsp']).start(undefined)
  const uri = pathToFileURL(join(folder, 'models/new.aml')).href
  const diagnostics = await editor.write(uri, 'Dataset more = shop.extend({ label: titel })')
  expect(diagnostics).toMatchObject([{ code: 'unknown-name' }])
  expect(await editor.stop()).toBe(0)
  const setUp = ['vscode/package.json', 'vscode/extension.cjs', 'neovim/lsp/ledge.lua']
  expect(packed).toEqual(expect.arrayContaining(setUp.map((path) => `editors/${path}`)))
})

test('the client has its types, and bundles for a browser', () => expectClientToCompile(app))

test('a copy that was never built says why', async () => {
  const bin = 'cli/launcher/bin.mjs'
  const unbuilt = scratchFolder({ [bin]: readFileSync(join(ROOT, bin)) })
  const { status, stderr } = await run(process.execPath, [join(unbuilt, bin), 'dev'])
  expect(status).toBe(1)
  expect(stderr).toMatch(/never built.*--ignore-scripts/)
})
