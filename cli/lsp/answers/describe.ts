// What there is to say of a name, for hover and completion.
import { readDescription } from '../../../compiler/aml/define/properties.ts'
import type { Binding } from '../../../compiler/aml/evaluate/scope.ts'
import type { Value } from '../../../compiler/aml/evaluate/value.ts'
import { writtenAt } from '../../../compiler/aml/syntax/tree.ts'
import { signatureOf } from '../../../compiler/aql/functions/signature.ts'
import type { Target } from './lookup.ts'
import { asObject, familyWritten, type Member, type Objects, propertyOf } from './objects.ts'

export interface Description {
  /** One line of code: `dimension orders.status: text`. */
  readonly heading: string
  readonly label?: string
  /** Markdown. */
  readonly prose?: string
  readonly code?: Code
}

interface Code {
  readonly language: string
  readonly text: string
}

const LONGEST_CODE: number = 2000

const JOIN_OPTIONS: string =
  "active, direction = 'two_way', nullable = true, rlp_propagation = 'inherit'"
const JOIN: string = '`a.x > b.y` is many to one, and `a.x - b.y` is one to one.'
/** AML's own functions: their parameters, and what they give. */
const BUILTIN_DOCS: Readonly<Record<string, readonly [string, string]>> = {
  r: ['model.field', 'A reference to a field.'],
  ref: ["'model', 'field'", 'A reference to a field, from two strings.'],
  relationship: [`rel_expr, ${JOIN_OPTIONS}`, `A join for a dataset. ${JOIN}`],
  rel: [`rel_expr, ${JOIN_OPTIONS}`, `A join for a dataset. ${JOIN}`],
  rel_config: [`rel, ${JOIN_OPTIONS}`, 'A join for a dataset, from a declared `Relationship`.'],
}

export function describe(target: Target, objects: Objects): Description {
  switch (target.kind) {
    case 'function': {
      const { name, entry } = target
      const heading = name + signatureOf(entry).slice(entry.name.length)
      return { heading, prose: entry.doc, code: { language: 'aql', text: entry.example } }
    }
    case 'builtin': {
      const [parameters = '…', prose] = BUILTIN_DOCS[target.name] ?? []
      return { heading: `${target.name}(${parameters})`, prose }
    }
    case 'module':
      return { heading: `module ${target.name}` }
    case 'local':
      return { heading: `(local) ${target.name}` }
    case 'member':
      return describeMember(target)
    case 'binding': {
      const heading = headingOf(target)
      if (target.declaration.kind !== 'value') return { heading }
      const value = objects.valueOf(target)
      if (value.kind === 'object') return describeObject(heading, value)
      return { heading, code: { language: 'aml', text: writtenAt(target.declaration.value.span) } }
    }
  }
}

/** It evaluates nothing, so it is cheap enough for a long list. */
export function headingOf(binding: Binding): string {
  const { declaration, name } = binding
  if (declaration.kind === 'type') return `Type ${name}`
  if (declaration.kind === 'value') {
    const { type } = declaration
    return `${type ? writtenAt(type.span) : (familyWritten(binding) ?? 'const')} ${name}`
  }
  const parameters = declaration.parameters.map(({ name, type, fallback }) =>
    [
      name.text,
      type && `: ${writtenAt(type.span)}`,
      fallback && ` = ${writtenAt(fallback.span)}`,
    ].join(''),
  )
  const returns = declaration.returns ? ` => ${writtenAt(declaration.returns.span)}` : ''
  return `Func ${name}(${parameters.join(', ')})${returns}`
}

function describeMember({ name, owner, entry }: Member): Description {
  if (entry.name === undefined) {
    return { heading: `${owner}.${name}`, code: { language: 'aml', text: writtenAt(entry.span) } }
  }
  const key = entry.key.text
  const value = entry.value()
  const described = describeObject(
    key === 'metric' ? `metric ${name}` : `${key} ${owner}.${name}`,
    value,
  )
  const isColumn = key === 'dimension' && asObject(value)?.entries.has('definition') === false
  return {
    ...described,
    label: described.label ?? readDescription(name, undefined).label,
    code: isColumn ? { language: 'sql', text: `{{ #SOURCE.${name} }}` } : described.code,
  }
}

function describeObject(heading: string, value: Value): Description {
  const text = (key: string): string | undefined => {
    const given = propertyOf(value, key)
    return given?.kind === 'text' ? given.text.trim() : undefined
  }
  const facts = [text('type'), text('aggregation_type') && `(${text('aggregation_type')})`]
  const type = facts.filter(Boolean).join(' ')
  return {
    heading: type === '' ? heading : `${heading}: ${type}`,
    label: text('label'),
    prose: text('description'),
    code: ['definition', 'query', 'table_name', 'models'].flatMap(
      (key) => codeOf(value, key) ?? [],
    )[0],
  }
}

function codeOf(object: Value, key: string): Code | undefined {
  const entry = asObject(object)?.entries.get(key)
  const value = entry?.value()
  if (entry === undefined || value === undefined || value.kind === 'broken') return undefined
  if (value.kind !== 'text' || value.tag === undefined) {
    const written = value.kind === 'text' ? `'${value.text}'` : writtenAt(entry.span)
    return { language: 'aml', text: `${key}: ${written}` }
  }
  return { language: value.tag === 'sql' ? 'sql' : 'aql', text: value.text }
}

export function asMarkdown({ heading, label, prose, code }: Description): string {
  const bold = label && `**${label.replace(/[\\`*_<>[\]&~]/g, '\\$&').replaceAll('\n', ' ')}**`
  const parts = [fenced({ language: 'aml', text: heading }), bold, prose, code && fenced(code)]
  return parts.filter(Boolean).join('\n\n')
}

export function asPlainText({ heading, label, prose, code }: Description): string {
  return [heading, label, prose, code && tidied(code.text)].filter(Boolean).join('\n\n')
}

function fenced({ language, text }: Code): string {
  const code = tidied(text)
  const fence = '`'.repeat(Math.max(2, ...(code.match(/`+/g) ?? []).map((it) => it.length)) + 1)
  return `${fence}${language}\n${code}\n${fence}`
}

/** Without the indentation of the file around it, and not too long to look at. */
function tidied(code: string): string {
  const text = code.length > LONGEST_CODE ? `${code.slice(0, LONGEST_CODE)}…` : code
  const indents = Array.from(text.matchAll(/\n([ \t]*)\S/g), ([, indent = '']) => indent.length)
  const shared = new RegExp(`\\n[ \\t]{0,${Math.min(LONGEST_CODE, ...indents)}}`, 'g')
  return text.replace(shared, '\n').trim()
}
