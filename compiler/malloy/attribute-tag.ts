// `#(attribute) name` decides who sees which rows, so a tag that is nearly right is an error.
import { Annotations, type DocumentLocation, type ModelDef } from '@malloydata/malloy'
import { distance } from 'fastest-levenshtein'
import { placeKey } from './definitions.ts'
import type { Given } from './givens.ts'
import type { WrittenNote } from './outline.ts'
import { type Problem, problem } from './problems.ts'

const TAG: RegExp = /^#\(attribute\)[ \t]+(?:"([^"\r\n]+)"|([^\s"'`=,;$#(){}[\]]+))\s*$/
const FIRST_WORD: RegExp = /^#+[|@!\s]*([([{<]?)\s*([a-z_-]+)/i
const BARE_TAG: RegExp = /(?:^#|\s)attributes?(?![\w-])/i
const EXAMPLE = 'write #(attribute) and one name, on a line of its own above the given'
const PLAIN_TYPES: ReadonlySet<string> = new Set(
  'string number boolean date timestamp timestamptz'.split(' '),
)

/** The attribute from which a given takes its value. */
export function attributeName({ annotations }: Given): string | undefined {
  if (annotations === undefined) return undefined
  for (const { text } of new Annotations(annotations).forRoute()) {
    const [, quoted, bare] = TAG.exec(text) ?? []
    if (quoted ?? bare) return quoted ?? bare
  }
  return undefined
}

/** Off a given, a plain `# attribute` is a tag like any other. */
function resemblesTag(text: string, isOnGiven: boolean): boolean {
  const [, bracket, word = ''] = FIRST_WORD.exec(text) ?? []
  if (distance(word.toLowerCase(), 'attribute') <= 2 || /^attrs?$/i.test(word)) {
    return isOnGiven || bracket !== ''
  }
  return isOnGiven && /^#\s/.test(text) && BARE_TAG.test(text.replace(/"[^"]*"|'[^']*'/g, ''))
}

/** The mistakes in the tags of one file, of which `written` has every annotation. */
export function checkAttributeTags(model: ModelDef, written: readonly WrittenNote[]): Problem[] {
  const problems: Problem[] = []
  const refuse = (message: string, at: DocumentLocation | undefined, hint = EXAMPLE): void => {
    problems.push(problem('bad-given', message, at, hint))
  }
  const owners = new Map<string, Given>()
  const trailing = new Set(written.filter((it) => it.trails).map(({ at }) => placeKey(at)))
  for (const given of Object.values(model.givens ?? {})) {
    if (given.location?.url !== model.modelID) continue
    const { name, location } = given
    const notes = new Annotations(given.annotations).forRoute()
    const tags = notes.filter(({ text }) => resemblesTag(text, true))
    for (const [index, { text, at }] of tags.entries()) {
      const other = owners.get(placeKey(at))
      owners.set(placeKey(at), given)
      if (!TAG.test(text)) refuse(`the tag on the given "${name}" cannot be read`, at)
      else if (index > 0) refuse(`the given "${name}" has two #(attribute) tags`, at)
      else if (other) refuse(`this tag is on both "${other.name}" and "${name}"`, at)
      else if (trailing.has(placeKey(at))) refuse(`this tag is on the next given, "${name}"`, at)
    }
    if (attributeName(given) === undefined) continue
    if (given.default !== undefined) {
      const message = `the given "${name}" comes from an attribute, so it cannot have a default`
      refuse(message, location, 'remove it: a token that lacks the attribute must be refused')
    } else if (!isPlain(given.type)) {
      const hint = 'use a plain type, a list of one, filter<string> or filter<number>'
      refuse(`no attribute can have the type of the given "${name}"`, location, hint)
    }
  }
  for (const { text, at } of written) {
    if (owners.has(placeKey(at)) || !resemblesTag(text, false)) continue
    refuse('#(attribute) is not on a given here, so it guards nothing', at)
  }
  return problems
}

function isPlain(type: Given['type']): boolean {
  if (type.type === 'filter expression') return /^(string|number)$/.test(type.filterType ?? '')
  return PLAIN_TYPES.has(type.type === 'array' ? type.elementTypeDef.type : type.type)
}
