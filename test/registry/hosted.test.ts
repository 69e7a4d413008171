// What Cloudflare's storage does, and its local stand-ins never do.
import { expect, test, vi } from 'vitest'
import { listStored } from '../../registry/bucket.ts'
import { serveGit } from '../../registry/index.ts'

test('a listing of R2 goes on past pages that are empty', async () => {
  const pages = [
    { objects: [], truncated: true, cursor: '1' },
    { objects: [], truncated: true, cursor: '2' },
    { objects: [{ key: 'shop/v1/parts/b' }], truncated: true, cursor: '3' },
  ]
  const env = { STORE: { list: async ({ cursor = 0 }) => pages[cursor] } }
  expect(await listStored(env, 'shop', 'parts', 'a')).toEqual({ hashes: ['b'], more: true })
})

test.each([
  ['GET', 'info/refs?service=git-upload-pack', 'refs'],
  ['POST', 'git-receive-pack', 'reset'],
])("a %s of git's that meets a restart of the registry, at %s", async (method, path, outcome) => {
  const fetch = vi
    .fn(async () => new Response('refs'))
    .mockRejectedValueOnce(Object.assign(new Error('reset'), { retryable: true }))
  const env = { REGISTRY: { getByName: () => ({ fetch }) } }
  const request = new Request(`http://ledge.test/git/shop.git/${path}`, { method })
  const answer = serveGit(env, 'shop', request).then((response) => response.text())
  expect(await answer.catch(({ message }) => message)).toBe(outcome)
})
