import { expect, test } from 'vitest'
import { readSettings } from '../../compiler/settings.ts'
import type { SourceFile } from '../../compiler/source/span.ts'
import { makeVersion, parseManifest, parseSources, partsOf } from '../../compiler/version.ts'

const FILES = Array.from({ length: 1000 }, (_, index) => ({
  path: `models/m${index}.aml`,
  text: `// ${index}\n`.repeat(300),
}))

function versionOf(files: SourceFile[]) {
  const settings = readSettings(undefined)
  if (!settings.ok) throw new Error('The defaults were refused')
  return makeVersion(settings.value, new Map(), files)
}

test('a version keeps every source file, in parts that its manifest lists', async () => {
  const { manifest, parts } = await versionOf(FILES)
  const { sources } = parseManifest(manifest)
  const kept = sources.flatMap((hash) => parseSources(parts.get(hash) ?? ''))
  expect(new Map(kept.map((file) => [file.path, file]))).toEqual(
    new Map(FILES.map((file) => [file.path, file])),
  )
  expect(sources.length).toBeLessThan(100)
  expect(partsOf(parseManifest(manifest)).sort()).toEqual([...parts.keys()].sort())
})

test('the id does not depend on the order of the files', async () => {
  expect((await versionOf(FILES.toReversed())).id).toBe((await versionOf(FILES)).id)
})

test.each([
  ['editing', FILES.with(500, { path: FILES[500].path, text: '// new\n' })],
  ['adding', [{ path: 'a.aml', text: '// new\n' }, ...FILES]],
  ['removing', FILES.slice(1)],
])('%s a file rewrites one small part', async (_, files) => {
  const before = await versionOf(FILES)
  const after = await versionOf(files)
  const written = [...after.parts].filter(([hash]) => !before.parts.has(hash))
  expect(after.id).not.toBe(before.id)
  expect(written).toHaveLength(1)
  expect(written[0][1].length).toBeLessThan(80_000)
})

test('a manifest from a later release is refused by its number', () => {
  expect(() => parseManifest('{"format": 2}')).toThrow('has format 2')
})
