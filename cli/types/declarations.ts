// A catalog as the TypeScript that the client takes for its type parameter.
import type { Dataset, Field } from '../../client/api.ts'
import { harmless, harmlessJson } from '../terminal/text.ts'

/** It names no version, so a deploy that changes no field leaves the file as it is. */
export const HEADER: string = '// Written by `ledge types`. Do not edit it.'

const INDENT: string = '  '

export function declarationsOf(datasets: readonly Dataset[], typeName: string): string {
  const members = byName(datasets).flatMap(([name, namesakes]) => datasetLines(name, namesakes))
  return [HEADER, '', ...block(`export type ${typeName} =`, members)].join('\n')
}

/** A query tells Malloy sources of one name apart by `model`, so that name has all their fields. */
function datasetLines(name: string, namesakes: readonly Dataset[]): string[] {
  const all = (role: 'dimensions' | 'measures' | 'params' | 'views'): Field[] =>
    namesakes.flatMap((dataset) => dataset[role])
  const columns = new Map(byName([...all('dimensions'), ...all('measures')]))
  const views = byName(all('views')).map(([view]) => literal(view))
  const models = namesakes.map(({ model }) => model).sort()
  const warning = `Defined in ${models.join(' and ')}, so a query must give \`model\`.`
  return [
    ...docComment([...wordsOf(namesakes), ...(namesakes.length > 1 ? [warning] : [])]),
    ...block(`${literal(name)}:`, [
      ...block('dimensions:', fieldLines(all('dimensions'), columns)),
      ...block('measures:', fieldLines(all('measures'), columns)),
      ...block('params:', fieldLines(all('params'))),
      `views: ${views.join(' | ') || 'never'}`,
    ]),
  ]
}

/** A row's type is looked up by name alone, so a name has its `columns`' types in either role. */
function fieldLines(fields: readonly Field[], columns?: ReadonlyMap<string, Field[]>): string[] {
  return byName(fields).flatMap(([name, namesakes]) => {
    const types = new Set((columns?.get(name) ?? namesakes).map(({ type }) => literal(type)))
    return [...docComment(wordsOf(namesakes)), `${literal(name)}: ${[...types].sort().join(' | ')}`]
  })
}

function wordsOf(described: readonly Pick<Field, 'label' | 'description'>[]): string[] {
  return [...new Set(described.flatMap(({ label, description }) => [label, description ?? '']))]
}

function docComment(paragraphs: readonly string[]): string[] {
  const lines = paragraphs
    .map((text) => text.trim())
    .filter((text) => text !== '')
    .join('\n\n')
    .split(/\r\n|[\r\n\u2028\u2029]/)
    // One would end the comment, and the other start a tag such as `@ts-expect-error`.
    .map((line) => harmless(line).replaceAll('*/', '*\\/').replace(/\B@/g, '\\@'))
  if (lines.length === 1) return lines[0] === '' ? [] : [`/** ${lines[0]} */`]
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */']
}

function block(opening: string, lines: readonly string[]): string[] {
  if (lines.length === 0) return [`${opening} Record<never, never>`]
  return [`${opening} {`, ...lines.map((line) => INDENT + line), '}']
}

function literal(text: string): string {
  return harmlessJson(JSON.stringify(text))
}

/** In order of name, whatever the locale. */
function byName<T extends { readonly name: string }>(items: readonly T[]): [string, T[]][] {
  const groups = new Map<string, T[]>()
  for (const item of items) groups.set(item.name, [...(groups.get(item.name) ?? []), item])
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1))
}
