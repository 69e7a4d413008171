import fs from 'node:fs'
import fc from 'fast-check'
import isomorphicGit from 'isomorphic-git'
import http from 'isomorphic-git/http/node'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { FIRST_COMMIT_TIME } from './checkout.ts'
import { commit, object, pack, pushBody, tree, whole, ZERO } from './packs.ts'
import { type Remote, startRemote } from './remote.ts'

let remote: Remote
beforeAll(async () => {
  remote = await startRemote()
})
afterAll(() => remote.stop())

async function withHistory(count: number) {
  const project = await remote.project()
  await project.history('main', count)
  await project.git('reset', '--hard')
  await project.git('repack', '-adf', '--depth=50')
  await project.git('push', 'origin', 'main')
  return project
}

const commitCount = async (copy) => Number(await copy.git('rev-list', '--count', '--all'))
const objectsOf = async (copy) => await copy.git('rev-list', '--objects', 'HEAD')

test('a clone of long delta chains has every object', async () => {
  const project = await withHistory(150)
  const copy = await project.clone()
  await copy.git('fsck', '--full', '--strict')
  expect(await objectsOf(copy)).toBe(await objectsOf(project))
})

test('deltas by id are taken too', async () => {
  const project = await remote.project()
  await project.history('main', 20)
  const head = await project.git('rev-parse', 'main')
  await project.git('pack-objects', '--all', '--no-reuse-delta', 'by-id')
  const file = fs.readdirSync(project.dir).find((name) => name.endsWith('.pack'))
  const body = pushBody(ZERO, head, 'refs/heads/main', fs.readFileSync(`${project.dir}/${file}`))
  expect((await project.post('git-receive-pack', body)).text).toContain('ok refs/heads/main')
  expect(await objectsOf(await project.clone())).toBe(await objectsOf(project))
})

test('a fetch gets only what is new, also after rounds of compressed negotiation', async () => {
  const project = await withHistory(40)
  const copy = await project.clone()
  await copy.history('unrelated', 200)
  const head = await project.commit({ 'new.txt': 'new' })
  await project.git('push', 'origin', 'main')
  const packed = async () => Number(/in-pack: (\d+)/.exec(await copy.git('count-objects', '-v'))[1])
  const before = await packed()
  await copy.git('-c', 'fetch.unpackLimit=1', 'fetch')
  expect((await packed()) - before).toBe(3)
  expect(await copy.git('rev-parse', 'origin/main')).toBe(head)
  await copy.git('fsck', '--full')
})

test('a clone of many branches sends its wants compressed', async () => {
  const project = await withHistory(40)
  const refs = Array.from({ length: 39 }, (_, index) => `main~${index + 1}:refs/heads/b${index}`)
  await project.git('push', 'origin', ...refs)
  expect((await (await project.clone()).git('branch', '-r')).split('\n')).toHaveLength(41)
})

test('a shallow clone can fetch, deepen and become whole', async () => {
  const project = await withHistory(30)
  const copy = await project.clone('--depth=2')
  expect(await commitCount(copy)).toBe(2)
  await project.commit({ 'new.txt': 'new' })
  await project.git('push', 'origin', 'main')
  const since = `--shallow-since=${FIRST_COMMIT_TIME + 10 * 60}`
  for (const [flags, count] of [
    [[], 3],
    [['--deepen=4'], 7],
    [['--depth=10'], 10],
    [[since], 21],
    [['--unshallow'], 31],
  ]) {
    await copy.git('fetch', ...flags)
    expect(await commitCount(copy), flags.join()).toBe(count)
    await copy.git('fsck', '--full')
  }
  expect(await copy.git('rev-parse', '--is-shallow-repository')).toBe('false')
})

test('a history with merges is cut where git itself cuts it', async () => {
  const project = await withHistory(8)
  for (const back of [6, 3]) {
    await project.git('checkout', '-B', 'side', `main~${back}`)
    await project.commit({ [`side${back}.txt`]: 'side' })
    await project.git('checkout', 'main')
    await project.git('merge', '--no-edit', 'side')
  }
  await project.git('push', 'origin', 'main')
  const ours = await project.clone('--depth=1')
  const theirs = await project.clone('--depth=1')
  for (const depth of [2, 4, 3, 6]) {
    await ours.git('fetch', `--depth=${depth}`, 'origin', 'main')
    await theirs.git('fetch', `--depth=${depth}`, `file://${project.dir}`, 'main')
    expect(await objectsOf(ours)).toBe(await objectsOf(theirs))
  }
})

test('a shallow clone can push where its history joins, and is told what to do elsewhere', async () => {
  const project = await withHistory(5)
  const copy = await project.clone('--depth=1')
  const head = await copy.commit({ 'ci.txt': 'from a checkout' })
  await copy.git('push')
  expect((await project.environments()).main.commit).toBe(head)
  const output = await copy.fails('push', (await remote.project()).url, 'main')
  expect(output).toContain('shallow update not allowed')
  expect(output).toContain('git fetch --unshallow')
})

test('a commit can be fetched by its id', async () => {
  const project = await withHistory(5)
  const oid = await project.git('rev-parse', 'main~2')
  const other = await remote.project()
  await other.git('fetch', '--depth=1', project.url, oid)
  expect(await other.git('rev-list', 'FETCH_HEAD')).toBe(oid)
})

test('isomorphic-git can clone too', async () => {
  const project = await withHistory(20)
  const { dir, git } = await remote.project()
  await isomorphicGit.clone({ fs, http, dir, url: project.url, remote: 'ledge' })
  expect(await git('rev-list', '--objects', 'ledge/main')).toBe(await objectsOf(project))
})

test('any history, with any clocks, is fetched whole in steps', async () => {
  const node = fc.record({
    parents: fc.array(fc.nat(), { minLength: 1, maxLength: 3 }),
    time: fc.nat(5),
    text: fc.nat(4),
  })
  const steps = fc.array(fc.array(node, { minLength: 1, maxLength: 8 }), {
    minLength: 3,
    maxLength: 3,
  })
  const property = fc.asyncProperty(steps, fc.nat(2), async (pushes, depth) => {
    const { project, head } = await remote.deployed()
    const oids = [head]
    let copy: Awaited<ReturnType<typeof project.clone>> | undefined
    for (const nodes of pushes) {
      const from = oids.at(-1)
      const objects = nodes.flatMap(({ parents, time, text }) => {
        const blob = object('blob', `text ${text}`)
        const root = tree(['100644', 'a.txt', blob.oid])
        const links = new Set(parents.map((index) => oids[index % oids.length]))
        const made = commit(root.oid, [...links], FIRST_COMMIT_TIME + time)
        oids.push(made.oid)
        return [made, root, blob].map(whole)
      })
      await project.post(
        'git-receive-pack',
        pushBody(from, oids.at(-1), 'refs/heads/main', pack(objects)),
      )
      if (copy) await copy.git('fetch')
      else copy = await project.clone(...(depth ? [`--depth=${depth}`] : []))
      expect(await copy.git('rev-parse', 'origin/main')).toBe(oids.at(-1))
      await copy.git('fsck', '--full')
    }
  })
  await fc.assert(property, { seed: 2, numRuns: 4 })
})
