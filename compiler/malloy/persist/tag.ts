import { Annotations, type DocumentLocation } from '@malloydata/malloy'
import { nearestHint } from '../../nearest.ts'
import { isCron } from '../../settings.ts'
import { type Definition, placeKey } from '../definitions.ts'
import { shortName } from '../dialect.ts'
import type { Notes } from '../notes.ts'
import { type Problem, problem } from '../problems.ts'
import { type MarkedSource, marksOf } from './marks.ts'

export const SCHEMA: string = 'ledge'

/** What one source's `#@ persist` asks for. */
export interface PersistTag {
  readonly at: DocumentLocation
  readonly viewName?: string
  readonly schedules: readonly string[]
}

const KEYS: readonly string[] = ['name', 'schedule']
const EXAMPLE = 'write it as #@ persist name=daily schedule="0 3 * * *"'

/** Marks a source that is being defined, so that all that is made from it carries the mark. */
export function markIfPersisted({ source, notes, at }: Definition): void {
  if (source === undefined) return
  const marked: MarkedSource = source
  if (isPersisted(notes)) marked.keptIn = [{ name: placeKey(at) }, ...marksOf(source)]
  else if (directives(notes).some((text) => /(^|\s)-persist\b/.test(text))) marked.keptIn = []
}

function directives(notes: Notes): string[] {
  return new Annotations(notes).forRoute('@').map(({ content }) => content)
}

/** A tag that cannot be parsed counts, so that its mistake is reported. */
function isPersisted(notes: Notes): boolean {
  const written = directives(notes)
  if (written.length === 0) return false
  const { tag, log } = new Annotations(notes).parseAsTag('@')
  return tag.has('persist') || (log.length > 0 && written.some((text) => /\bpersist\b/.test(text)))
}

export function notPersisted(message: string, at: DocumentLocation, hint?: string): Problem {
  return { ...problem('not-persisted', message, at, hint), severity: 'warn' }
}

export function strayTags({ innerNotes }: Definition): Problem[] {
  const notes = innerNotes
    .filter(isPersisted)
    .flatMap((each) => new Annotations(each).forRoute('@'))
  const places = new Map(notes.map(({ at }) => [placeKey(at), at]))
  const hint = 'put it on the line before "source:"'
  return Array.from(places.values(), (at) =>
    notPersisted('"#@ persist" has no effect here', at, hint),
  )
}

/** Undefined where a definition has no tag of its own, or one that can have no effect. */
export function readTag(definition: Definition, problems: Problem[]): PersistTag | undefined {
  const { name, notes, source } = definition
  const annotations = new Annotations(notes)
  const at = annotations.forRoute('@')[0]?.at
  if (at === undefined) return undefined
  const { tag, log } = annotations.parseAsTag('@')
  if (!isPersisted(notes)) {
    const hint = [...tag.entries()]
      .map(([key]) => key !== 'persist' && nearestHint(key, ['persist']))
      .find(Boolean)
    if (hint) problems.push(notPersisted(`this tag does not persist "${name}"`, at, hint))
    return undefined
  }
  if (source === undefined) {
    const hint = `put the tag on a source, such as "source: kept is ${name}"`
    problems.push(notPersisted(`"${name}" is a query, and only a source is persisted`, at, hint))
    return undefined
  }
  const refuse = (message: string, hint: string = EXAMPLE): void => {
    problems.push(problem('bad-persist', message, at, hint))
  }
  for (const { message } of log) refuse(`"#@ persist" cannot be read: ${message}`)

  const values = new Map<string, string>()
  for (const [key, value] of tag.entries()) {
    if (value.deleted) continue
    const text = typeof value.eq === 'string' && value.eq !== '' ? value.eq : undefined
    const hasProperties = [...value.entries()].length > 0
    if (key === 'persist') {
      if (value.eq !== undefined || hasProperties) refuse('"persist" takes no value')
    } else if (!KEYS.includes(key)) {
      refuse(`"#@ persist" has no key called "${key}"`, nearestHint(key, KEYS))
    } else if (text === undefined || hasProperties) {
      refuse(`"${key}" takes a word, or text in quotes`)
    } else {
      values.set(key, text)
    }
  }

  const schedule = values.get('schedule')?.trim()
  if (schedule !== undefined && !isCron(schedule)) {
    refuse(`"${schedule}" is not a cron expression of five fields`)
  }

  const written = values.get('name')
  const viewName = written?.split('.').at(-1)
  if (viewName !== undefined && !isViewName(viewName)) {
    refuse(`"${written}" cannot name a view`, 'a name has 1 to 63 bytes, and no control character')
  } else if (written !== viewName && written !== `${SCHEMA}.${viewName}`) {
    const message = `views go in the schema "${SCHEMA}", so "${written}" becomes ${SCHEMA}.${viewName}`
    problems.push({ ...problem('view-schema', message, at), severity: 'warn' })
  }
  return { at, viewName, schedules: schedule === undefined ? [] : [schedule] }
}

function isViewName(name: string): boolean {
  return /^\P{Cc}+$/u.test(name) && shortName(name) === name
}
