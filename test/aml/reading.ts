import { expect } from 'vitest'
import type {
  FieldDefinition,
  ProjectDefinition,
  SqlTemplate,
} from '../../compiler/aml/definitions.ts'
import { readAml } from '../../compiler/aml/read.ts'
import type { Span } from '../../compiler/source/span.ts'

type Sources = string | Record<string, string>

const byPath = (sources: Sources) => (typeof sources === 'string' ? { 'a.aml': sources } : sources)

/** Sources write `#{…}` for AML's interpolation, which JavaScript would take for its own. */
export const interpolating = (text: string) => text.replaceAll('#{', '${')

export function read(sources: Sources, root = ''): ProjectDefinition {
  const files = Object.entries(byPath(sources)).map(([path, text]) => ({
    path,
    text: interpolating(text),
  }))
  return readAml(files, root)
}

export function valid(sources: Sources, root = '') {
  const project = read(sources, root)
  expect(project.diagnostics).toEqual([])
  return project
}

/** Each diagnostic as `code «the text it underlines» message (hint)`. */
export function mistakes(sources: Sources) {
  return read(sources).diagnostics.map(({ code, file, line, column, length, message, hint }) => {
    const source = interpolating(byPath(sources)[file]).split('\n')[line - 1]
    const marked = source.slice(column - 1, column - 1 + length)
    return `${code} «${marked}» ${message}${hint ? ` (${hint})` : ''}`
  })
}

export const table = (name: string, members = '') =>
  `Model ${name} {\n  type: 'table' table_name: 't'\n  dimension id { type: 'number' }\n  ${members}\n}\n`

export const dataset = (members: string) =>
  `Dataset d {\n  data_source_name: 'w'\n  ${members}\n}\n`

export const fieldOf = (project: ProjectDefinition, model: string, name: string): FieldDefinition =>
  project.models.get(model).fields.find((field) => field.name === name)

export const written = ({ file, start, end }: Span) => `${file.path}:${file.text.slice(start, end)}`

/** Text as it is, and every other fragment as `<kind values>`. */
export const spelled = (sql: SqlTemplate<{ kind: string; text?: string }>) =>
  sql.fragments
    .map(({ start, end, text, ...rest }) => text ?? `<${Object.values(rest).join(' ')}>`)
    .join('')
