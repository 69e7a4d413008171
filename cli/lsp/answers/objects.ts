import { Evaluator } from '../../../compiler/aml/evaluate/evaluator.ts'
import { declaredFamily, familyOf } from '../../../compiler/aml/evaluate/kinds.ts'
import { stepsAllowed } from '../../../compiler/aml/evaluate/runtime.ts'
import type { Binding } from '../../../compiler/aml/evaluate/scope.ts'
import { Trace } from '../../../compiler/aml/evaluate/trace.ts'
import type { Entry, ObjectValue, Value } from '../../../compiler/aml/evaluate/value.ts'
import { Problems } from '../../../compiler/aml/problems.ts'
import { FIELD_KEYS } from '../../../compiler/aml/syntax/expressions.ts'
import type { Project } from '../workspace/project.ts'

/** In characters. */
const LONGEST_LIST: number = 1500

/** A field of a model or a dataset, or a property of any other object. */
export interface Member {
  readonly kind: 'member'
  readonly name: string
  /** The fully qualified name of the object that it is addressed through. */
  readonly owner: string
  readonly entry: Entry
}

/** What a project's declarations evaluate to, for one request. Only what is asked for is evaluated. */
export class Objects {
  readonly #project: Project
  readonly #evaluator: Evaluator
  readonly #datasets: Map<Binding, Binding[]> = new Map()

  constructor(project: Project) {
    this.#project = project
    const steps = stepsAllowed([...project.documents.values()])
    this.#evaluator = new Evaluator(new Problems(), steps, new Trace())
  }

  valueOf(binding: Binding): Value {
    return this.#evaluator.valueOfBinding(binding, binding.declaration.name.span)
  }

  /** The fields of a model or a dataset, inherited ones too, or else the object's properties. */
  membersOf(binding: Binding): Member[] {
    const object = asObject(this.valueOf(binding))
    const owner = object?.declaredAs ?? binding.name
    const hasFields = ['Model', 'Dataset'].includes(familyWritten(binding) ?? '')
    return [...(object?.entries.values() ?? [])]
      .filter(({ key, name }) => !hasFields || (name !== undefined && FIELD_KEYS.has(key.text)))
      .map((entry) => ({ kind: 'member', name: (entry.name ?? entry.key).text, owner, entry }))
  }

  metricsOf(dataset: Binding): Member[] {
    return this.membersOf(dataset).filter(({ entry }) => entry.key.text === 'metric')
  }

  /** The dimensions that a dataset adds to a model. */
  addedBy(dataset: Binding, model: Binding): Member[] {
    const owner = asObject(this.valueOf(model))?.declaredAs ?? model.name
    return this.membersOf(dataset)
      .filter(({ entry }) => entry.key.text === 'dimension')
      .filter(({ entry }) => asObject(propertyOf(entry.value(), 'model'))?.declaredAs === owner)
      .map((member) => ({ ...member, owner }))
  }

  /** The fully qualified names of a dataset's models, unless they are too many to narrow a choice. */
  modelsOf(dataset: Binding): string[] {
    const entry = asObject(this.valueOf(dataset))?.entries.get('models')
    const isLong = entry !== undefined && entry.span.end - entry.span.start > LONGEST_LIST
    const models = isLong ? undefined : entry?.value()
    const items = models?.kind === 'list' ? models.items : []
    return items.flatMap(({ value }) => asObject(value)?.declaredAs ?? [])
  }

  /**
   * The datasets in which a declaration's AQL may be resolved: itself if it is one, and those that
   * name it, directly or through lists, functions and extensions. It goes by their words alone.
   */
  datasetsOf(binding: Binding): Binding[] {
    if (declaredFamily(binding) === 'Dataset') return [binding]
    const datasets = this.#datasets.get(binding) ?? []
    if (this.#datasets.has(binding)) return datasets
    this.#datasets.set(binding, datasets)
    const reached = new Set([binding])
    for (const each of reached) {
      const family = declaredFamily(each)
      if (family === 'Dataset') datasets.push(each)
      // A model that only reads another lends it no dataset.
      const isExtension =
        each.declaration.kind === 'value' && each.declaration.value.kind === 'extend'
      if (family === 'Model' && each !== binding && !isExtension) continue
      for (const user of this.#naming(each.declaration.name.text)) reached.add(user)
    }
    return datasets
  }

  *#naming(word: string): Generator<Binding> {
    const whole = new RegExp(`\\b${word}\\b`)
    for (const document of this.#project.documents.values()) {
      if (!document.has(word)) continue
      const { bindings } = this.#project.names.scopeOf(document.path).module
      const { declarations } = document.mended.syntax
      for (const [at, { name }] of declarations.entries()) {
        const text = document.text.slice(name.span.end, declarations[at + 1]?.name.span.start)
        const binding = bindings.get(name.text)
        if (binding && whole.test(text)) yield binding
      }
    }
  }
}

export function asObject(value: Value | undefined): ObjectValue | undefined {
  return value?.kind === 'object' ? value : undefined
}

export function propertyOf(value: Value | undefined, key: string): Value | undefined {
  return asObject(value)?.entries.get(key)?.value()
}

/** As `declaredFamily`, and a partial has one too. */
export function familyWritten(binding: Binding): string | undefined {
  const { declaration } = binding
  const type = declaration.kind === 'value' ? declaration.type : undefined
  if (type?.kind !== 'named') return declaredFamily(binding)
  const [whole] = type.name === 'Partial' ? type.of : []
  return familyOf(whole?.kind === 'named' ? whole.name : type.name)
}
