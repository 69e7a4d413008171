import {
  type DocumentLocation,
  isSourceDef,
  type MalloyTranslator,
  type ModelDef,
  type SourceDef,
} from '@malloydata/malloy'
import { checkDefinition } from './expansion.ts'
import type { Notes } from './notes.ts'
import { placedAt } from './steps.ts'

type Entry = ModelDef['contents'][string]

/** A source or a named query, with what its compiled form no longer tells. */
export interface Definition {
  readonly name: string
  readonly at: DocumentLocation
  /** Absent for a query. */
  readonly source?: SourceDef
  /** Those written on it, without those that it inherits. */
  readonly notes: Notes
  /** Those on the fields, joins and views inside it. */
  readonly innerNotes: readonly Notes[]
  /** The `placeKey` of each source and query that its text names. */
  readonly uses: readonly string[]
  readonly tables: readonly { readonly connection: string; readonly name: string }[]
}

/** As much of Malloy's syntax tree as is read here. */
interface Element {
  readonly elementType: string
  readonly name?: string
  readonly location: DocumentLocation
  readonly ownAnnotation?: Notes
  readonly notes?: NonNullable<Notes>['notes']
  readonly ref?: { readonly refString: string }
  readonly connectionName?: { readonly refString: string }
  readonly tablePath?: string
  walk(): Iterable<Element>
  execute?(namespace: Namespace): void
}

interface Namespace {
  modelEntry(name: string): { readonly entry: Entry } | undefined
}

/** Tells definitions apart, under whatever name they are imported. */
export function placeKey({ url, range: { start } }: DocumentLocation): string {
  return `${url}:${start.line}:${start.character}`
}

/**
 * Has `defined` called with each definition as soon as it is made, before any other can use it.
 * The translator has its imports and tables, and has translated nothing yet.
 */
export function watchDefinitions(
  translator: MalloyTranslator,
  defined: (definition: Definition) => void,
): void {
  const root = translator.astStep.step(translator).ast as Element | undefined
  for (const element of root?.walk() ?? []) {
    const { elementType, name, execute } = element
    if (elementType !== 'defineSource' && elementType !== 'defineQuery') continue
    if (name === undefined || execute === undefined) throw new Error('A definition has no name')
    element.execute = (namespace: Namespace): void => {
      const isTaken = namespace.modelEntry(name) !== undefined
      execute.call(element, namespace)
      const entry = namespace.modelEntry(name)?.entry
      if (isTaken || entry === undefined) return
      const source = isSourceDef(entry) ? entry : undefined
      const { location: at, ownAnnotation: notes } = element
      placedAt(at, () => checkDefinition(entry, (other) => namespace.modelEntry(other)?.entry))
      defined({ name, at, source, notes, ...contentsOf(element, namespace) })
    }
  }
}

function contentsOf(
  root: Element,
  namespace: Namespace,
): Pick<Definition, 'innerNotes' | 'uses' | 'tables'> {
  const elements = [...root.walk()]
  const uses = elements.flatMap(({ elementType, ref }) => {
    const entry =
      elementType === 'sq-reference' && ref && namespace.modelEntry(ref.refString)?.entry
    return entry && 'location' in entry && entry.location ? placeKey(entry.location) : []
  })
  const tables = elements.flatMap(({ connectionName, tablePath: name }) =>
    connectionName && name !== undefined ? { connection: connectionName.refString, name } : [],
  )
  const innerNotes = elements.flatMap(
    ({ ownAnnotation, notes }) => ownAnnotation ?? (notes ? { notes } : []),
  )
  return { innerNotes, uses, tables }
}
