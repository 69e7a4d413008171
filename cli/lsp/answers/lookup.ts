// What a word stands for, by the compiler's own order of search.
import { BUILTINS } from '../../../compiler/aml/evaluate/builtins.ts'
import { declaredFamily } from '../../../compiler/aml/evaluate/kinds.ts'
import type { Module } from '../../../compiler/aml/evaluate/modules.ts'
import type { Binding, FileScope } from '../../../compiler/aml/evaluate/scope.ts'
import type { FunctionEntry } from '../../../compiler/aql/functions/definition.ts'
import { FUNCTIONS } from '../../../compiler/aql/functions/table.ts'
import type { Span } from '../../../compiler/source/span.ts'
import { type Block, type Mention, outwards } from '../read/mention.ts'
import type { Document } from '../workspace/document.ts'
import type { Project } from '../workspace/project.ts'
import { familyWritten, type Member, Objects } from './objects.ts'

export type Target =
  | Binding
  | Module
  | Member
  | { readonly kind: 'local'; readonly name: string; readonly span: Span }
  | { readonly kind: 'builtin'; readonly name: string }
  | { readonly kind: 'function'; readonly name: string; readonly entry: FunctionEntry }

/** Where its name is written. An inherited field's is where it was first written. */
export function spanOf(target: Target): Span | undefined {
  if (target.kind === 'binding') return target.declaration.name.span
  if (target.kind === 'member') return (target.entry.name ?? target.entry.key).span
  return target.kind === 'local' ? target.span : undefined
}

export function mentionAt(document: Document, offset: number): Mention | undefined {
  const touched = document.layout.mentions.filter((it) => it.start <= offset && offset <= it.end)
  return touched.find(({ end }) => offset < end) ?? touched[0]
}

export function isModel(named: Binding | Module): boolean {
  return named.kind === 'binding' && declaredFamily(named) === 'Model'
}

/** Looks names up from one file. */
export class Lookup {
  readonly document: Document
  readonly scope: FileScope
  readonly objects: Objects

  constructor(project: Project, document: Document, objects: Objects = new Objects(project)) {
    this.document = document
    this.scope = project.names.scopeOf(document.path)
    this.objects = objects
  }

  /** Several, where a model's AQL names a field that each of its datasets defines. */
  resolve(mention: Mention): Target[] {
    const { role, names, block } = mention
    const name = names.at(-1) ?? ''
    const called = (targets: readonly Target[]): Target[] =>
      targets.filter((it) => it.name === name)
    switch (role) {
      case 'key':
      case 'choice':
      case 'column':
        return []
      case 'declared':
        return listed(this.scope.module.bindings.get(name))
      case 'module':
        return listed(this.scope.findModule(names))
      case 'child':
        return called(this.#declaredIn(block))
      case 'sibling':
        return names.length === 1 ? called(this.siblings(block)) : []
      case 'call': {
        const entry = FUNCTIONS.get(name)
        return entry ? [{ kind: 'function', name, entry }] : []
      }
      default:
        break
    }
    if (names.length > 1) {
      const qualifier = this.qualifier(mention)
      if (qualifier?.kind === 'module')
        return listed(qualifier.bindings.get(name) ?? qualifier.modules.get(name))
      return qualifier ? called(this.membersFor(qualifier, mention)) : []
    }
    if (role === 'aql' && this.document.text[mention.end] !== '.') {
      const metrics = called(this.metrics(block))
      const fields = metrics.length > 0 ? metrics : called(this.siblings(block))
      if (fields.length > 0) return fields
    }
    const [local] = called(this.localsFor(mention))
    const isBuiltin = this.document.text[mention.end] === '(' && BUILTINS.has(name)
    return listed<Target>(
      local ?? this.#named(names, role) ?? (isBuiltin ? { kind: 'builtin', name } : undefined),
    )
  }

  /** What the names before the last stand for. */
  qualifier(mention: Mention): Binding | Module | undefined {
    const { names, role } = mention
    const isLocal = this.localsFor(mention).some(({ name }) => name === names[0])
    return isLocal ? undefined : this.#named(names.slice(0, -1), role)
  }

  /** A query's SQL sees a model's own fields. All else also sees those that datasets add. */
  membersFor(binding: Binding, { role, block }: Mention): Member[] {
    const own = this.objects.membersOf(binding)
    if (role === 'relation' || !isModel(binding)) return own
    const owner = this.owner(block)
    const near = owner ? this.objects.datasetsOf(owner) : []
    const datasets = near.length > 0 ? near : this.objects.datasetsOf(binding)
    return [...own, ...datasets.flatMap((dataset) => this.objects.addedBy(dataset, binding))]
  }

  /** The declaration that a block is in. */
  owner(block: Block): Binding | undefined {
    const name = [...outwards(block)].find(({ kind }) => kind === 'declaration')?.name
    return name && this.scope.module.bindings.get(name.text)
  }

  datasets(block: Block): Binding[] {
    const owner = this.owner(block)
    return owner ? this.objects.datasetsOf(owner) : []
  }

  metrics(block: Block): Member[] {
    const owner = this.owner(block)
    const own = owner && familyWritten(owner) === 'Dataset' ? [owner] : []
    const datasets = new Set([...own, ...this.datasets(block)])
    return [...datasets].flatMap((dataset) => this.objects.metricsOf(dataset))
  }

  /** The fields of the model that a definition belongs to. */
  siblings(block: Block): Member[] {
    const owner = this.owner(block)
    if (owner && familyWritten(owner) === 'Model') return this.objects.membersOf(owner)
    const named = [...outwards(block)].find(({ model }) => model !== undefined)?.model
    const model = named && this.#named(named, 'model')
    if (model?.kind !== 'binding') return []
    return [...this.objects.membersOf(model), ...(owner ? this.objects.addedBy(owner, model) : [])]
  }

  /** From the inside out. */
  localsFor({ role, block }: Mention): Target[] {
    if (role !== 'value' && role !== 'model') return []
    const words = [...outwards(block)].flatMap(({ locals }) => locals)
    const file = this.document
    return words.map(({ text, start, end }) => ({
      kind: 'local',
      name: text,
      span: { file, start, end },
    }))
  }

  /** The fields of the declaration, if this block is its own and not one nested in a property. */
  #declaredIn(block: Block): Member[] {
    const owner = this.owner(block)
    const isNested = [...outwards(block.parent)].some(({ kind }) => kind === 'object')
    return owner && !isNested ? this.objects.membersOf(owner) : []
  }

  /** In AQL and SQL, only a model will do, so a dataset of the same name further in is passed over. */
  #named(names: readonly string[], role: Mention['role']): Binding | Module | undefined {
    const wantsModel = role === 'aql' || role === 'relation'
    const found = this.scope.resolve(
      names,
      ({ binding, rest }) => rest === 0 && (!wantsModel || isModel(binding)),
    )
    if (found) return found.binding
    const [first = '', ...rest] = names
    const start = this.scope
      .candidates(first)
      .flat()
      .find((it) => it.kind === 'module')
    return rest.reduce<Module | undefined>((module, name) => module?.modules.get(name), start)
  }
}

function listed<T>(item: T | undefined): T[] {
  return item === undefined ? [] : [item]
}
