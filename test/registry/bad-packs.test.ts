import { deflateSync, gzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, test } from 'vitest'
import {
  appending,
  commit,
  entry,
  object,
  pack,
  pktLine,
  pushBody,
  refDelta,
  tree,
  whole,
  ZERO,
} from './packs.ts'
import { type Project, type Remote, startRemote } from './remote.ts'

const blob = object('blob', 'some text')
const longer = object('blob', 'some text, and more')
const root = tree(['100644', 'a.txt', blob.oid])
const tip = commit(root.oid)
const GOOD = [tip, root, blob].map(whole)
const BRANCH = 'refs/heads/by-hand'

let remote: Remote
let project: Project
let refs: string
beforeAll(async () => {
  remote = await startRemote()
  project = await remote.project()
  await project.commit()
  await project.git('push', 'origin', 'main')
  refs = await project.git('ls-remote', 'origin')
})
afterAll(() => remote.stop())

async function send(bytes: Buffer, to = tip.oid, ref = BRANCH, from = ZERO): Promise<string> {
  const { status, text } = await project.post('git-receive-pack', pushBody(from, to, ref, bytes))
  expect(status, text).toBe(200)
  return text
}

const withExtra = (...extra: Buffer[]) => pack([...GOOD, ...extra])
const withDelta = (...bytes: number[]) => withExtra(refDelta(blob.oid, Buffer.from(bytes)))

test.each([
  ['no pack', Buffer.alloc(0), 'cut off'],
  ['bytes after the end', Buffer.concat([pack(GOOD), Buffer.from('x')]), 'bytes follow'],
  ['too high a count', pack(GOOD, 1_000_000), 'objects in a push'],
  ['a missing file', pack([tip, root].map(whole)), `the blob ${blob.oid} is missing`],
  ['a missing tip', pack([root, blob].map(whole)), 'missing from the push'],
  [
    'a missing parent',
    withExtra(whole(commit(root.oid, [longer.oid]))),
    `commit ${longer.oid} is missing`,
  ],
  ['a commit as a folder', withExtra(whole(tree(['40000', 'a', tip.oid]))), 'is used as a tree'],
  ['a malformed commit', withExtra(whole(object('commit', 'text'))), 'malformed'],
  ['a malformed tree', withExtra(whole(object('tree', '100644 a\0short'))), 'malformed'],
  ['an unknown type', withExtra(entry(5, 0, deflateSync(''))), 'unknown type'],
  [
    'an understated size',
    withExtra(entry(3, 10, deflateSync(Buffer.alloc(1 << 24)))),
    'longer than',
  ],
  ['an overstated size', withExtra(entry(3, 10, deflateSync('a'))), 'shorter than'],
  ['gzip for zlib', withExtra(entry(3, 1, gzipSync('a'))), 'does not inflate'],
  [
    'a delta with no base',
    withExtra(refDelta(longer.oid, appending(longer, '!'))),
    'base is missing',
  ],
  ['a delta of itself', withExtra(entry(6, 1, Buffer.of(0), deflateSync('a'))), 'base is missing'],
  ['a delta for another base', withDelta(3, 1, 1, 65), 'does not fit'],
  ['a delta that reads too far', withDelta(9, 20, 0x90, 20), 'past an end'],
  ['a delta with a huge result', withDelta(9, 0xff, 0xff, 0xff, 0x7f), 'file size'],
])('%s is refused and changes nothing', async (_name, bytes, reason) => {
  const text = await send(bytes)
  expect(text).toContain(reason)
  expect(text).toContain(`ng ${BRANCH}`)
  expect(await project.git('ls-remote', 'origin')).toBe(refs)
  expect(await send(pack([]))).toContain('missing from the push')
})

test('a pack that is cut or changed at any byte is refused', async () => {
  const bytes = withExtra(refDelta(blob.oid, appending(blob, ', and more')))
  for (let index = 0; index < bytes.length; index += 3) {
    const changed = Buffer.from(bytes)
    changed[index] ^= 1 << (index % 8)
    expect(await send(changed), `changed at ${index}`).not.toContain('unpack ok')
    expect(await send(bytes.subarray(0, index)), `cut at ${index}`).toContain('cut off')
  }
  expect(await project.git('ls-remote', 'origin')).toBe(refs)
})

test.each([
  ['refs/heads/a..b', tip.oid, ZERO, 'not a valid ref name'],
  ['HEAD', tip.oid, ZERO, 'not a valid ref name'],
  [BRANCH, blob.oid, ZERO, 'a branch cannot point at a blob'],
  ['refs/heads/main', tip.oid, ZERO, 'another push moved it first'],
  ['refs/heads/main', tip.oid, blob.oid, 'another push moved it first'],
])('an update of %s that breaks a rule is refused', async (ref, to, from, reason) => {
  expect(await send(pack(GOOD), to, ref, from)).toContain(`ng ${ref} ${reason}`)
})

test('a small pack that unfolds to a billion files is refused', async () => {
  const levels = [root]
  for (let level = 0; level < 9; level++) {
    const below = levels.at(-1).oid
    levels.push(tree(...Array.from({ length: 10 }, (_, index) => ['40000', `d${index}`, below])))
  }
  const top = commit(levels.at(-1).oid)
  const text = await send(pack([top, ...levels, blob].map(whole)), top.oid)
  expect(text).toContain('files and folders in a commit')
})

test.each([
  ['git-receive-pack', 'not git'],
  ['git-receive-pack', `${pktLine('nonsense')}0000`],
  ['git-receive-pack', '0100short'],
  ['git-upload-pack', `${pktLine('want nothing')}0000`],
  ['git-upload-pack', ''],
])('%s answers %j with 400', async (service, body) => {
  const text = expect.stringContaining('error: the request')
  expect(await project.post(service, body)).toEqual({ status: 400, text })
})

test('a delta may come before its base', async () => {
  const other = await remote.project()
  const files = tree(['100644', 'a.txt', longer.oid])
  const head = commit(files.oid)
  const delta = refDelta(blob.oid, appending(blob, ', and more'))
  const bytes = pack([delta, ...[head, files, blob].map(whole)])
  await other.post('git-receive-pack', pushBody(ZERO, head.oid, 'refs/heads/main', bytes))
  expect(await (await other.clone()).git('show', 'HEAD:a.txt')).toBe('some text, and more')
})

test('a push that stalls holds up no reader, and once it hangs up no writer', async () => {
  const { project: other, head } = await remote.deployed()
  const half = pushBody(ZERO, tip.oid, BRANCH, pack(GOOD).subarray(0, -30))
  const body = new ReadableStream({ start: (controller) => controller.enqueue(half) })
  const client = new AbortController()
  const stalled = other.post('git-receive-pack', body, client.signal)
  await other.clone()
  expect((await other.environments()).main.commit).toBe(head)
  client.abort()
  await expect(stalled).rejects.toThrow()
  await other.git('push', 'origin', `${head}:refs/heads/next`)
  expect(Object.keys(await other.environments())).toEqual(['main', 'next'])
}, 20_000)
