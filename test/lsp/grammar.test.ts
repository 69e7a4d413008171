import { readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import oniguruma from 'vscode-oniguruma'
import textmate from 'vscode-textmate'
import { EXAMPLE } from './desk.ts'

// An editor brings its own. These have a rule that would run past the end of a heredoc.
const RUNS_ON = { begin: '\\(', end: '\\)', name: 'meta.brackets' }
const GRAMMARS = {
  'source.aml': JSON.parse(readFileSync('editors/vscode/aml.tmLanguage.json', 'utf8')),
  'source.sql': { patterns: [{ match: 'select', name: 'keyword.sql' }, RUNS_ON] },
  'text.html.markdown': {
    patterns: [],
    repository: { inline: { patterns: [{ match: '\\*\\w+\\*', name: 'markup.italic' }, RUNS_ON] } },
  },
}

let grammar: textmate.IGrammar
beforeAll(async () => {
  await oniguruma.loadWASM(readFileSync('node_modules/vscode-oniguruma/release/onig.wasm'))
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async (scopeName) => GRAMMARS[scopeName] && { scopeName, ...GRAMMARS[scopeName] },
  })
  grammar = await registry.loadGrammar('source.aml')
})

function scopesOf(text: string, word: string): string {
  let stack = textmate.INITIAL
  for (const line of text.split('\n')) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack)
    const at = line.indexOf(word)
    if (at >= 0)
      return tokens
        .find(({ endIndex }) => at < endIndex)
        .scopes.slice(1)
        .join(' ')
    stack = ruleStack
  }
  throw new Error(`there is no ${word}`)
}

test.each([
  ['Model orders {', 'orders', 'entity.name.type.aml'],
  ['measure total {', 'measure', 'storage.type.field.aml'],
  ["type: 'text'", 'type', 'support.type.property-name.aml'],
  ["a: 'x // y'", 'y', 'string.quoted.single.aml'],
  ["a: '''\n'\nb'''", 'b', 'string.quoted.triple.aml'],
  [`a: '\${ f('}') + b }'`, 'b', /template.expression.aml variable.other.aml$/],
  ["@tag('a') b", '@tag', 'entity.name.function.decorator.aml'],
  ['@aql\n sum(t.x) ;;', 'sum', 'meta.embedded.block.aql support.function.aql'],
  ['@aql x matches @(last 7 days) ;;', 'last', /constant.other.date.aql$/],
  [`@aql x == '\${b}' ;;`, 'b', /string.quoted.single.aql.* variable.other.aml$/],
  ['@sql select 1 ;;', 'select', /^meta.embedded.block.sql .*keyword.sql$/],
  ['@sql f({{ #SOURCE.x }}) ;;', '#SOURCE', /meta.template.aml variable.language.aml$/],
  ['@sql {% filter(p) %} ;;', 'filter', /keyword.control.aml$/],
  ['@md an *aside* ;;', '*aside', /^meta.embedded.block.markdown .*markup.italic$/],
])('in %j, %s is %s', (text, word, scopes) => {
  const found = scopesOf(text, word)
  if (typeof scopes === 'string') expect(found).toBe(scopes)
  else expect(found).toMatch(scopes)
})

test.each([
  '@sql f(1 ;;',
  '@sql f(\n1 ;;',
  "@sql 1 -- it's ;;",
  "@sql 'a ;;",
  '@sql {{ a ;;',
  '@aql x // why ;;',
  "@aql 'a ;;",
  "@md it's (so ;;",
  '@html <b> ;;',
  "'open\n",
  ...Object.keys(EXAMPLE).filter((path) => path.endsWith('.aml')),
])('AML goes on after %j', (text) => {
  expect(scopesOf(`${EXAMPLE[text] ?? text} zzz: 1`, 'zzz')).toBe('support.type.property-name.aml')
})
