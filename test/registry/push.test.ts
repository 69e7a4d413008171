import { randomBytes } from 'node:crypto'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { type Remote, settings, startRemote } from './remote.ts'

const BROKEN = { 'ledge.json': '{\n  "pubic": true\n}\n' }

let remote: Remote
beforeAll(async () => {
  remote = await startRemote()
})
afterAll(() => remote.stop())

describe('a first push', () => {
  test('creates the project, and prints its version and a URL that answers', async () => {
    const project = await remote.project()
    expect(await project.fails('ls-remote', 'origin')).toContain('The first push creates it')
    const head = await project.commit(settings(1))
    const output = await project.git('push', 'origin', 'main')
    const { main } = await project.environments()
    expect(main).toMatchObject({ commit: head, production: true })
    expect(output).toContain(`Deployed main (production) as version ${main.version}`)
    const path = /remote:\s+http:\/\/127\.0\.0\.1:\d+(\S+)/.exec(output)?.[1]
    expect((await remote.http(path)).json).toMatchObject({ version: main.version })
    expect(await remote.names()).toContain(project.name)
  })

  test('makes main production wherever it comes, and else the first branch', async () => {
    for (const [branches, production] of [
      [['dev', 'main'], 'main'],
      [['trunk', 'zeta'], 'trunk'],
    ]) {
      const project = await remote.project()
      await project.commit()
      await project.git('push', 'origin', ...branches.map((name) => `HEAD:refs/heads/${name}`))
      const listed = await project.git('ls-remote', '--symref', 'origin', 'HEAD')
      expect(listed).toContain(`ref: refs/heads/${production}\tHEAD`)
    }
  })

  test('creates nothing if its production branch is rejected or it has no branch', async () => {
    const project = await remote.project()
    await project.commit(settings(1))
    await project.git('branch', 'dev')
    await project.git('tag', 'v1')
    await project.commit(BROKEN)
    const output = await project.fails('push', 'origin', 'dev', 'main')
    expect(output).toContain('dev -> dev (the production branch was rejected)')
    expect(await project.fails('push', 'origin', 'v1')).toContain('must have a branch')
    expect((await project.api('/environments')).status).toBe(404)
    expect(await remote.names()).not.toContain(project.name)
    await project.git('push', 'origin', 'dev')
  })

  test('to a name that no project may have says what a name is', async () => {
    const project = await remote.project('-dash')
    await project.commit()
    expect(await project.fails('push', 'origin', 'main')).toContain('A project name has up to 64')
  })
})

describe('a later push', () => {
  test('with a mistake shows the place, the line and a hint, and changes nothing', async () => {
    const { project, head } = await remote.deployed()
    const before = await project.environments()
    const bad = await project.commit(BROKEN)
    const output = await project.fails('push', 'origin', 'main')
    expect(output).toMatch(/remote: ledge\.json:2:3: error/)
    expect(output).toMatch(/remote: +2 \| +"pubic": true/)
    expect(output).toMatch(/remote: +hint: .*public/)
    expect(await project.git('ls-remote', 'origin', 'main')).toContain(head)
    expect(await project.environments()).toEqual(before)
    expect(await (await project.clone()).fails('fetch', 'origin', bad)).toContain('no object')
  })

  test('prints warnings and is accepted', async () => {
    const { project } = await remote.deployed()
    symlinkSync('elsewhere.aml', join(project.dir, 'link.aml'))
    await project.commit()
    expect(await project.git('push', 'origin', 'main')).toContain('link.aml: warning[not-followed]')
  })

  test('judges each ref alone, or all as one with --atomic', async () => {
    const { project } = await remote.deployed()
    await project.commit(settings(2))
    await project.git('branch', 'good')
    await project.commit(BROKEN)
    const output = await project.fails('push', '--atomic', 'origin', 'good', 'main')
    expect(output).toContain('another ref of this atomic push was rejected')
    expect(Object.keys(await project.environments())).toEqual(['main'])
    await project.fails('push', 'origin', 'good', 'main')
    const { good, main } = await project.environments()
    expect(good.version).not.toBe(main.version)
  })

  test('may force any branch, and delete any but production', async () => {
    const { project, head } = await remote.deployed()
    const { main: first } = await project.environments()
    await project.commit(settings(2))
    await project.git('push', 'origin', 'main', 'main:preview')
    await project.git('push', '--force', 'origin', `${head}:main`, ':preview')
    expect(await project.fails('push', 'origin', ':main')).toContain('cannot be deleted')
    expect(await project.environments()).toEqual({ main: first })
  })

  test('takes any name that git allows, but not one inside another', async () => {
    const { project } = await remote.deployed()
    const names = [
      'feat/a',
      'feat-a',
      'Feat-A',
      'größe/日本\u2028😀',
      '__proto__',
      `a'b";$%#<&`,
      '@',
    ]
    const output = await project.git('push', 'origin', ...names.map((n) => `HEAD:refs/heads/${n}`))
    expect(output).toContain('catalog?ref=feat%2Fa')
    expect(Object.keys(await project.environments()).sort()).toEqual([...names, 'main'].sort())
    for (const name of names) {
      expect((await project.api(`/catalog?ref=${encodeURIComponent(name)}`)).status, name).toBe(200)
    }
    for (const name of ['feat', 'feat/a/b']) {
      const refusal = await project.fails('push', 'origin', `HEAD:refs/heads/${name}`)
      expect(refusal).toContain('cannot exist beside refs/heads/feat/a')
    }
    await project.git('push', 'origin', 'HEAD:refs/heads/feat', ':feat/a')
    const long = `HEAD:refs/heads/${'long/'.repeat(80)}x`
    expect(await project.fails('push', 'origin', long)).toContain('length of a ref name')
  })

  test('of a branch named like a version does not change what that id means', async () => {
    const { project } = await remote.deployed()
    const { version } = (await project.environments()).main
    const unused = 'a'.repeat(32)
    await project.commit(settings(2))
    await project.git('push', 'origin', `HEAD:refs/heads/${version}`, `HEAD:refs/heads/${unused}`)
    const served = async (ref: string) => (await project.api(`/catalog?ref=${ref}`)).json.version
    expect(await served(version)).toBe(version)
    expect(await served(unused)).toBe((await project.environments())[unused].version)
  })

  test('keeps tags and notes, which are no environments', async () => {
    const { project, head } = await remote.deployed()
    const { main } = await project.environments()
    await project.git('tag', 'light')
    await project.git('tag', '-a', '-m', 'Release', 'v1')
    await project.git('tag', '-a', '-m', 'Nested', 'outer', 'v1')
    await project.git('tag', 'file', 'HEAD:ledge.json')
    await project.git('notes', 'add', '-m', 'A note')
    const output = await project.git('push', '--mirror', 'origin')
    expect(output).toContain(`Deployed v1 (tag) as version ${main.version}`)
    const listed = await project.git('ls-remote', 'origin')
    expect(listed).toContain(`${head}\trefs/tags/outer^{}`)
    expect(listed).toContain('refs/notes/commits')
    expect(await project.environments()).toEqual({ main })
    const copy = await project.clone('--mirror')
    expect(await copy.git('show-ref', '--tags')).toBe(await project.git('show-ref', '--tags'))
    await copy.git('fsck', '--full')
  })

  test('of several that race, has one winner', async () => {
    const { project, head } = await remote.deployed()
    const commits = []
    for (const seconds of [2, 3, 4, 5]) {
      await project.git('checkout', '--detach', head)
      commits.push(await project.commit(settings(seconds)))
    }
    const results = await Promise.all(
      commits.map((oid) => project.attempt('push', 'origin', `${oid}:refs/heads/main`)),
    )
    const winners = commits.filter((_, index) => results[index].ok)
    expect(winners).toEqual([(await project.environments()).main.commit])
  })
})

describe('a large push', () => {
  test('is probed for, sent in chunks, changed by a thin delta and cloned back', async () => {
    const project = await remote.project()
    const logo = randomBytes(3 << 20)
    await project.commit({ 'logo.bin': logo, empty: '' })
    expect(await project.git('push', '-v', 'origin', 'main')).toContain('(chunked)')
    await project.commit({ 'logo.bin': Buffer.concat([logo, Buffer.from('more')]) })
    expect(await project.git('push', '-v', 'origin', 'main')).toMatch(
      /receive-pack \(\d{3} bytes\)/,
    )
    for (const flags of [[], ['--depth=1']]) {
      const copy = await project.clone(...flags)
      expect(await copy.git('hash-object', 'logo.bin')).toBe(
        await project.git('hash-object', 'logo.bin'),
      )
    }
  })

  test('past a limit is told which, though it is still sending', async () => {
    const project = await remote.project()
    await project.commit({ 'a.bin': Buffer.alloc(17 << 20), 'b.bin': randomBytes(3 << 20) })
    const output = await project.fails('push', 'origin', 'main')
    expect(output).toContain('a file of 17825792 bytes is over the limit on file size (16 MiB)')
    expect(await remote.names()).not.toContain(project.name)
  })
})
