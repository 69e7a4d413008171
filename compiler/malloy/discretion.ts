// Malloy's messages are written for a model's author. A request may hear only what the catalog says.
import { type FieldDef, isSourceDef, type ModelDef } from '@malloydata/malloy'
import { presentationOf } from './notes.ts'
import { type Problem, subjectOf, withHints } from './problems.ts'
import { activeName } from './tree.ts'

/** `used` has the sources and queries that the request names. */
export function discreet(
  problems: readonly Problem[],
  contents: ModelDef['contents'],
  used: readonly string[],
): Problem[] {
  return withHints(problems.map(reworded), contents, () => listedNames(contents, used))
}

function reworded(found: Problem): Problem {
  if (found.code === 'field-not-accessible') {
    const message = `'${subjectOf(found)}' is not defined`
    return { ...found, code: 'field-not-found', message, data: undefined }
  }
  if (!/composite/.test(found.code)) return found
  return { ...found, message: 'no source of the composite has all that this query needs' }
}

function listedNames(contents: ModelDef['contents'], used: readonly string[]): Set<string> {
  const names = new Set<string>()
  const listed = new Set<object>()
  function list(fields: readonly FieldDef[], path: string = ''): void {
    if (listed.has(fields)) return
    listed.add(fields)
    for (const field of fields) {
      if (field.accessModifier !== undefined || isHidden(field)) continue
      const name = activeName(field)
      // With its path too, for a request that names a joined field bare.
      names.add(name).add(path + name)
      if ('fields' in field) list(field.fields, `${path}${name}.`)
    }
  }
  for (const name of used) {
    const entry = Object.hasOwn(contents, name) ? contents[name] : undefined
    const last = entry?.type === 'query' ? entry.pipeline.at(-1) : undefined
    if (entry !== undefined && isSourceDef(entry)) list(entry.fields)
    if (last !== undefined && 'outputStruct' in last) list(last.outputStruct.fields)
  }
  return names
}

function isHidden({ name, annotations }: FieldDef): boolean {
  return annotations !== undefined && presentationOf(name, annotations).tags.hidden === true
}
