import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { expect, test } from 'vitest'
import { BLOCK, BLOCKS, PAGES } from './pages.ts'

function sourcesIn(...folders: string[]): string {
  return folders
    .flatMap((folder) =>
      readdirSync(folder, { withFileTypes: true }).map((entry) => {
        const path = `${folder}/${entry.name}`
        if (entry.isDirectory()) return entry.name === 'node_modules' ? '' : sourcesIn(path)
        return path.endsWith('.ts') ? readFileSync(path, 'utf8') : ''
      }),
    )
    .join('\n')
}

const proseOf = (page: string) => PAGES.get(page).replace(BLOCK, '')

/** As GitHub makes them: punctuation goes, spaces become hyphens, and a repeat is numbered. */
function anchorsOf(page: string): string[] {
  const slugs = Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  )
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((it) => it === slug).length
    return repeats === 0 ? slug : `${slug}-${repeats}`
  })
}

/** Each from the repository's root. Links to other hosts are left out. */
function linksOf(page: string): string[] {
  const prose = proseOf(page).replace(/`[^`]*`/g, '')
  return Array.from(prose.matchAll(/\]\((?!https?:)([^)#]*)(#[^)]*)?\)/g), ([, path, anchor]) =>
    (path ? posix.join(posix.dirname(page), path) : page).concat(anchor ?? ''),
  )
}

function resolves(link: string): boolean {
  const [path, anchor] = link.split('#')
  return anchor === undefined
    ? existsSync(path)
    : PAGES.has(path) && anchorsOf(path).includes(anchor)
}

test.each([...PAGES.keys()])('the links of %s resolve', (page) => {
  expect(linksOf(page).filter((link) => !resolves(link))).toEqual([])
})

test('the README lists every page', () => {
  const listed = new Set(['README.md', ...linksOf('README.md')])
  expect([...PAGES.keys()].filter((page) => !listed.has(page))).toEqual([])
})

test('the files and scripts that the docs name exist', () => {
  const manual = [...PAGES.values()].join('\n')
  const folders =
    'bench cli client compiler editors examples models registry test warehouse web worker'
  const paths = manual.match(
    new RegExp(`(?<=[\` ])(${folders.replaceAll(' ', '|')})/[\\w./-]*(?=[\`\\s])`, 'g'),
  )
  expect(paths.filter((path) => !existsSync(path))).toEqual([])

  const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'))
  const named = manual.match(/(?<=npm run (-s )?)\w[\w:]*/g)
  expect(named.filter((name) => !(name in scripts))).toEqual([])
})

test('the page on configuration has the variables that the code reads', () => {
  const namesIn = (text: string) => new Set(text.match(/\bLEDGE_(WAREHOUSE_URL|[A-Z_]+)/g))
  const code = sourcesIn('cli', 'registry', 'warehouse', 'worker')
  expect(namesIn(PAGES.get('docs/configuration.md'))).toEqual(namesIn(code))
})

test('each example is named by a test, or is marked as docs/development.md says', () => {
  const tests = sourcesIn('test')
  const unrun = BLOCKS.filter(({ fence, text }) => {
    if (/^text$| (hosted|manual)$/.test(fence) || /^export \S+\n$/.test(text)) return false
    const isNamed = tests.includes(`'${fence}'`) || tests.includes(`\`\`\`${fence}\\n`)
    return !(fence.includes(' ') && isNamed)
  })
  expect(unrun.map(({ place }) => place)).toEqual([])
})
