import { lstatSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, onTestFinished, vi } from 'vitest'
import { ROOT } from '../../cli/checkout.ts'
import { example } from '../docs/pages.ts'
import { run, start } from '../support/process.ts'
import { createProject } from '../support/project.ts'
import { writeFiles } from '../support/scratch.ts'

const NUMBERS = `source: n is warehouse.sql("select generate_series(1, 4) as i") extend {
  measure: total is i.sum()
}`

const ASK = `import { createClient } from 'ledge/client'
import * as root from 'ledge'
if (root.createClient !== createClient) throw new Error('the two entries differ')
const { rows } = await createClient({ url: process.argv[2], project: 'shop' })
  .query({ dataset: 'shop', measures: ['orders.order_count'] })
console.log(rows[0]['orders.order_count'])`

const TYPED = `import { createClient } from 'ledge/client'
import { LedgeError } from 'ledge'
type Shop = { shop: { dimensions: {}; measures: { revenue: 'number' }; params: {}; views: never } }
const client = createClient<Shop>({ url: 'http://127.0.0.1', project: 'shop' })
const { rows } = await client.query({ dataset: 'shop', measures: ['revenue'] })
export const revenue: number | null = rows[0].revenue
export const status: number = new LedgeError(400, 'a', 'b').status
// @ts-expect-error
await client.query({ dataset: 'shop', measures: ['revenu'] })`

export async function succeed(command: string, args: string[], cwd: string, env = {}) {
  const finished = await run(command, args, { cwd, env })
  expect(finished.status, finished.output).toBe(0)
  return finished
}

/** Every path under node_modules, with the time of its last change. */
function stamps(app: string): string[] {
  const folder = join(app, 'node_modules')
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).map(
    (path) => `${path} ${lstatSync(join(folder, path)).mtimeMs}`,
  )
}

/** `npx ledge dev` serves the example and the explorer, takes a push, and stops with npx. */
export async function expectDevToWork(app: string, flags: string[] = []): Promise<void> {
  const before = stamps(app)
  const dev = start('npx', ['--no', '--', 'ledge', 'dev', '--port', '0', ...flags], { cwd: app })
  onTestFinished(() => void dev.child.kill())
  const ready = /^Ready on (\S+)$.*^Admin token: (\S+)\n/ms
  await vi.waitUntil(() => ready.test(dev.output()) || dev.child.exitCode !== null, 120_000)
  expect(dev.output()).toMatch(ready)
  expect(dev.output()).not.toMatch(/Building the Worker|Installing|node_modules|npm start/)
  const [, origin, token] = ready.exec(dev.output())

  const page = await (await fetch(origin)).text()
  const script = await fetch(new URL(/<script[^>]* src="([^"]+)"/.exec(page)[1], origin))
  expect(script.headers.get('content-type')).toMatch(/javascript/)
  await script.arrayBuffer()

  writeFiles(app, { 'ask.mjs': ASK })
  const { stdout } = await succeed(process.execPath, ['ask.mjs', origin], app)
  expect(Number(stdout)).toBeGreaterThan(40_000)

  const project = await createProject({ origin, token }, 'numbers')
  await project.deploy({ 'n.malloy': NUMBERS })
  const answer = await project.query({ dataset: 'n', measures: ['total'] })
  expect(answer.json.rows).toEqual([{ total: 10 }])

  // The command line holds a Malloy of its own.
  const check = ['check', project.folder, '--json', ...flags]
  const checked = await succeed(join(app, 'node_modules/.bin/ledge'), check, app)
  expect(JSON.parse(checked.stdout)).toEqual({ datasets: ['n'], diagnostics: [] })

  dev.child.kill()
  await dev.finished
  await expect(fetch(`${origin}/health`)).rejects.toThrow()
  expect(statSync(join(app, '.ledge/example/shop.dataset.aml')).isFile()).toBe(true)
  expect(stamps(app)).toEqual(before)
}

export async function expectClientToCompile(app: string): Promise<void> {
  writeFiles(app, { 'typed.mts': TYPED })
  const tsc = join(ROOT, 'node_modules/.bin/tsc')
  for (const [module, resolution] of [
    ['nodenext', 'nodenext'],
    ['esnext', 'bundler'],
  ]) {
    const flags = ['--module', module, '--moduleResolution', resolution, '--target', 'es2022']
    await succeed(tsc, ['--noEmit', '--strict', ...flags, 'typed.mts'], app)
  }
  const { metafile } = await build({
    absWorkingDir: app,
    entryPoints: ['typed.mts'],
    bundle: true,
    format: 'esm',
    platform: 'browser',
    metafile: true,
    write: false,
  })
  const outside = Object.keys(metafile.inputs).filter((path) => !path.includes('/client/'))
  expect(outside).toEqual(['typed.mts'])
}

/** As docs/deploy.md has it, short of the upload. */
export async function expectDeployToBuild(app: string): Promise<void> {
  const prebuilt = join(app, 'node_modules/ledge/dist/package')
  await succeed('sh', ['-ec', example('sh package')], app)
  const quiet = { WRANGLER_SEND_METRICS: 'false', WRANGLER_HIDE_BANNER: 'true' }
  const args = ['--no', '--', 'wrangler', 'deploy', '--dry-run', '--outdir', 'upload']
  const { output } = await succeed('npx', args, app, quiet)
  expect(output).toMatch(/env\.REGISTRY.*env\.STORE/s)
  const [uploaded, built] = [join(app, 'upload'), join(prebuilt, 'worker')].map((folder) =>
    readFileSync(join(folder, 'index.js')),
  )
  expect(uploaded.equals(built)).toBe(true)
}
