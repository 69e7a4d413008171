import type { Span } from '../../source/span.ts'
import type { AqlText, FieldDefinition } from '../definitions.ts'
import type { Evaluator } from '../evaluate/evaluator.ts'
import { declaredFamily, extendedBy, isAlias } from '../evaluate/kinds.ts'
import type { Namespace } from '../evaluate/namespace.ts'
import type { Binding, FileScope, Resolution } from '../evaluate/scope.ts'
import { snippetOf } from '../evaluate/text.ts'
import type { Located, TextValue } from '../evaluate/value.ts'
import { withBareAttributes } from './attributes.ts'
import { DeclaredTables } from './declared-tables.ts'
import { Properties, type Shape } from './properties.ts'

/** What others may know of a model before its SQL is resolved. */
export interface ModelOutline {
  /** Fully qualified. */
  readonly name: string
  readonly fields: ReadonlyMap<string, FieldOutline>
  /** Fields may be missing, through a mistake that is already reported. */
  readonly incomplete: boolean
}

export interface FieldOutline {
  readonly kind: FieldDefinition['kind']
  readonly isAql: boolean
}

/** The evaluator, and the ways in which a model is named. */
export class Context {
  readonly evaluator: Evaluator
  readonly models: Map<string, ModelOutline> = new Map()
  readonly tables: DeclaredTables
  readonly #namespace: Namespace

  constructor(evaluator: Evaluator, namespace: Namespace) {
    this.evaluator = evaluator
    this.tables = new DeclaredTables(evaluator.problems)
    this.#namespace = namespace
  }

  /** Evaluates a declared object. Undefined after a mistake. */
  open(binding: Binding, shape: Shape): Properties | undefined {
    const { span } = binding.declaration.name
    const value = this.evaluator.valueOfBinding(binding, span)
    return Properties.open(this.evaluator, { value, span }, shape)
  }

  /** The name of the declared object that a declaration extends. */
  baseOf(binding: Binding): string | undefined {
    const base = extendedBy(binding)
    const value = base && this.evaluator.valueOfBinding(base, binding.declaration.name.span)
    return value?.kind === 'object' ? value.declaredAs : undefined
  }

  /** The model that a value is. Undefined after a mistake. */
  modelOf(given: Located): ModelOutline | undefined {
    const { value, span } = given
    if (value.kind === 'broken') {
      // A model that is broken still has its place.
      return this.findModel(span.file.text.slice(span.start, span.end), [span])
    }
    const model = value.kind === 'object' ? this.models.get(value.declaredAs ?? '') : undefined
    if (model !== undefined) return model
    const hint =
      value.kind === 'text' ? 'write its name without quotes' : 'declare it first: Model name = …'
    this.evaluator.mismatch(given, 'a declared model', hint)
    return undefined
  }

  /** The model that a dotted name stands for in the first of these places that knows one. */
  findModel(name: string, places: readonly Span[]): ModelOutline | undefined {
    const found = this.#resolveModel(name, places)
    return found === undefined || found.rival !== undefined
      ? undefined
      : this.#outlineOf(found.binding)
  }

  /** As `findModel`, and reports a name that is none. */
  requireModel(name: string, span: Span, others: readonly Span[] = []): ModelOutline | undefined {
    const places = [span, ...others]
    const model = this.findModel(name, places)
    if (model === undefined && !this.#isBroken(name, span)) {
      this.#scopeAt(span).refuse(name.split('.'), span, 'model', this.#resolveModel(name, places))
    }
    return model
  }

  isModule(name: string, span: Span): boolean {
    return this.#scopeAt(span).findModule(name.split('.')) !== undefined
  }

  aql(text: TextValue): AqlText {
    // A name that was interpolated may only be known where it was written.
    const places = [text.span, ...text.pieces.map(({ span }) => span)]
    const scopes = [...new Set(places.map((span) => this.#scopeAt(span)))]
    const qualify = (name: string): string | undefined => {
      for (const scope of scopes) {
        for (const group of scope.candidates(name)) {
          const models = group.flatMap(
            (named) => (named.kind === 'binding' && this.#outlineOf(named)?.name) || [],
          )
          const modules = group.flatMap((named) => (named.kind === 'module' ? named.name : []))
          const found = new Set(models.length > 0 ? models : modules)
          if (found.size > 0) return found.size === 1 ? [...found][0] : undefined
        }
      }
      return undefined
    }
    const snippet = snippetOf(text)
    const bare = withBareAttributes(snippet.text, ({ start, end }, message, hint) => {
      this.evaluator.fail(snippet.locate(start, end), 'unsupported', message, hint)
      return undefined
    })
    return { snippet: { ...snippet, text: bare }, qualify }
  }

  #scopeAt({ file }: Span): FileScope {
    return this.#namespace.scopeOf(file)
  }

  #isBroken(name: string, span: Span): boolean {
    const declaration = this.#scopeAt(span).resolve(name.split('.'))?.binding.declaration
    return declaration?.kind === 'value' && declaration.value.kind === 'invalid'
  }

  #resolveModel(name: string, places: readonly Span[]): Resolution | undefined {
    const isModel = ({ binding, rest }: Resolution): boolean =>
      rest === 0 && this.#outlineOf(binding) !== undefined
    for (const place of places) {
      const found = this.#scopeAt(place).resolve(name.split('.'), isModel)
      if (found !== undefined) return found
    }
    return undefined
  }

  #outlineOf(binding: Binding): ModelOutline | undefined {
    if (!isAlias(binding) || declaredFamily(binding) !== 'Model')
      return this.models.get(binding.name)
    const value = this.evaluator.valueOfBinding(binding, binding.declaration.name.span)
    return value.kind === 'object' ? this.models.get(value.declaredAs ?? '') : undefined
  }
}
