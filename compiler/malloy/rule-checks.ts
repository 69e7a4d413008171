// The ways in which a model could seem to have a row rule, and have none.
import { isSourceDef, type ModelDef, type SourceDef } from '@malloydata/malloy'
import { attributeName, checkAttributeTags } from './attribute-tag.ts'
import type { CompiledFile } from './files.ts'
import { attributeBehind } from './givens.ts'
import { type Problem, problem } from './problems.ts'
import { givensIn, reachOf } from './reach.ts'
import { hasOpenParameters } from './seal.ts'
import { isSource, walk } from './tree.ts'

export function checkRules({ model, outline }: CompiledFile): Problem[] {
  if (model === undefined || outline === undefined) return []
  const problems = checkAttributeTags(model, outline.notes)
  if (!Object.values(model.givens ?? {}).some(attributeName)) return problems
  problems.push(...unbound(model))
  walk(model.contents, (node) => {
    if (isSource(node) && node.location?.url === model.modelID) {
      problems.push(...loopholes(node, model))
    }
  })
  return problems
}

function unbound(model: ModelDef): Problem[] {
  const entries = Object.values(model.contents)
  const inScope = new Set(entries.flatMap((entry) => (entry.type === 'given' ? entry.id : [])))
  return model.exports.flatMap((name) => {
    const entry = model.contents[name]
    if (entry === undefined || !isSourceDef(entry)) return []
    const direct = [...givensIn(entry)]
    const indirect = direct.flatMap((id) => model.givens?.[id]?.givenUsage ?? [])
    return [...new Set([...direct, ...indirect.map(({ id }) => id)])].flatMap((id) => {
      const given = model.givens?.[id]
      if (given === undefined || inScope.has(id) || attributeName(given) === undefined) return []
      const message = `"${name}" needs the given "${given.name}", which this file does not import`
      const hint = `import ${given.name} from ${given.location?.url.split('/~/').at(-1)} too`
      const isHere = entry.location?.url === model.modelID
      const at = isHere ? entry.location : (model.imports?.[0]?.location ?? entry.location)
      return problem('unbound-given', message, at, hint)
    })
  })
}

function loopholes(source: SourceDef, model: ModelDef): Problem[] {
  const problems: Problem[] = []
  const refuse = (ids: Iterable<string>, fault: string, hint: string): void => {
    const given = Array.from(ids, (id) => attributeBehind(id, model)).find(Boolean)
    if (given === undefined) return
    problems.push(problem('bad-given', `the given "${given.name}" ${fault}`, source.location, hint))
  }
  const fault = "is a parameter's default, which a request could replace"
  refuse(givensIn(source.parameters), fault, 'use the given itself in the "where:"')
  for (const { e } of hasOpenParameters(source) ? (source.filterList ?? []) : []) {
    const { givens, hasParameter } = reachOf(e, source.fields)
    const hint = 'give the rule a condition of its own, as in "where: a = $A, b = b_wanted"'
    if (hasParameter) refuse(givens, 'shares a condition with a parameter', hint)
  }
  const segments = source.type === 'sql_select' ? (source.selectSegments ?? []) : []
  for (const segment of segments) {
    if (!isSource(segment)) continue
    const { givens } = reachOf(segment.filterList, segment.fields)
    const hint = 'read the open source in the SQL, and put the rule in an extend of this one'
    refuse(givens, 'is in a "where:" that %{ } leaves out', hint)
  }
  return problems
}
