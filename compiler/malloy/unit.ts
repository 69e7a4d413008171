import { isSourceDef, type ModelDef, type SourceDef } from '@malloydata/malloy'
import { UnknownFormatError } from '../version.ts'
import { withBrackets } from './brackets.ts'
import { withOrigins } from './seal.ts'
import { isQuery, isSource, rewriter, type TreeNode, walk } from './tree.ts'

/** A unit holds Malloy's own compiled form, so a new release of Malloy may need a new number. */
const FORMAT = 1

/** The key of the unit that says which file has which names. Every other key is a file's path. */
export const INDEX_KEY: string = 'index'

export interface IndexedFile {
  readonly path: string
  /** The sources and queries that are served as this file's. */
  readonly own: readonly string[]
  /** Those and the ones it imports. */
  readonly visible: readonly string[]
}

/** One file as requests see it. It is shared between requests, and nothing may change it. */
export interface ServedModel {
  readonly definition: ModelDef
  /** The first stage of every query that the model's authors wrote. */
  readonly authoredStages: ReadonlySet<object>
}

/** `unlisted` marks a source that only a named query leads to. */
export type QueriedSource = SourceDef & { readonly unlisted?: true }

const RANDOM_NAME: RegExp = /^QuerySource-[0-9a-f-]{36}$/

/** Leaves out what a request may not reach, and what would differ between two compiles. */
export function servedDefinition(model: ModelDef, declaredHere: readonly string[]): ModelDef {
  const hidden = new Set(declaredHere.filter((name) => !model.exports.includes(name)))
  const visible = Object.entries(model.contents).filter(([name]) => !hidden.has(name))
  const listed = new Set(visible.map(([, entry]) => isSourceDef(entry) && entry.sourceID))
  const entries = visible.map(([name, entry]) => {
    if (entry.type !== 'query' || typeof entry.structRef === 'string') return [name, entry]
    if (entry.structRef.sourceID && listed.has(entry.structRef.sourceID)) return [name, entry]
    const structRef: QueriedSource = { ...entry.structRef, unlisted: true }
    return [name, { ...entry, structRef }]
  })
  const settle = rewriter((node) => {
    const named = typeof node.name === 'string' && RANDOM_NAME.test(node.name)
    const steady = named ? { ...node, name: 'QuerySource' } : node
    // A request may extend a source, and an extension could read its internal fields.
    return node.accessModifier === 'internal' ? { ...steady, accessModifier: 'private' } : steady
  })
  const { name, modelID, exports, givens, modelAnnotations } = model
  const contents = Object.fromEntries(entries)
  const kept = { name, modelID, exports, givens, modelAnnotations, contents }
  return settle({ ...kept, sourceRegistry: {}, queryList: [], dependencies: {} })
}

/**
 * A join holds a whole copy of its source, so plain JSON grows exponentially with the depth of
 * joins. Each distinct list of fields is stored once instead, and referred to by its position.
 */
export function writeModel(definition: ModelDef): string {
  const positions = new Map<string, number>()
  const model = rewriter((node) => {
    if (!isSource(node)) return node
    const json = JSON.stringify(node.fields)
    if (!positions.has(json)) positions.set(json, positions.size)
    return { ...node, fields: positions.get(json) }
  })(definition)
  const fieldLists = [...positions.keys()].join(',')
  return narrowed(
    `{"format":${FORMAT},"fieldLists":[${fieldLists}],"model":${JSON.stringify(model)}}`,
  )
}

/** One `€` would make V8 hold the whole text at two bytes a character, even once it is escaped. */
function narrowed(json: string): string {
  const escaped = json.replace(
    /[\u0080-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
  return new TextDecoder().decode(new TextEncoder().encode(escaped))
}

export function readModel(json: string): ServedModel {
  const { fieldLists, model } = readUnit<{ fieldLists: unknown[]; model: ModelDef }>(json)
  const expand = rewriter((node): object =>
    typeof node.fields === 'number'
      ? withOrigins({ ...node, fields: expand(fieldLists[node.fields]) } as SourceDef)
      : withLentOutput(node),
  )
  const definition = expand({ ...model, givens: withBrackets(model.givens) })
  const authoredStages = new Set<object>()
  walk(definition, (node) => {
    if (isQuery(node) && node.pipeline[0]) authoredStages.add(node.pipeline[0])
  })
  // With no prototype, `constructor` is a name like any other.
  const contents = Object.assign(Object.create(null), definition.contents)
  return { definition: { ...definition, contents }, authoredStages }
}

/** For `view + other`, Malloy adds to the view's own output, which later requests would then see. */
function withLentOutput(stage: TreeNode): object {
  const { outputStruct } = stage
  if (typeof outputStruct !== 'object') return stage
  const get = (): object => ({ ...outputStruct })
  return Object.defineProperty({ ...stage }, 'outputStruct', { get })
}

export function writeIndex(files: readonly IndexedFile[]): string {
  return JSON.stringify({ format: FORMAT, files })
}

export function readIndex(json: string): readonly IndexedFile[] {
  return readUnit<{ files: IndexedFile[] }>(json).files
}

function readUnit<T>(json: string): T {
  const stored: T & { readonly format: unknown } = JSON.parse(json)
  if (stored.format === FORMAT) return stored
  throw new UnknownFormatError(
    `this version's Malloy models have format ${stored.format}, and this release of Ledge reads format ${FORMAT}`,
  )
}
