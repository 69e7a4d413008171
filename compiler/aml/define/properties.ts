import { titleCase } from '../../catalog.ts'
import type { Branch } from '../../dataset/branches.ts'
import { known } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import type { Span } from '../../source/span.ts'
import type { Branching } from '../definitions.ts'
import { optionsOf } from '../evaluate/choices.ts'
import { familyOf } from '../evaluate/kinds.ts'
import type { Runtime } from '../evaluate/runtime.ts'
import {
  dependsOnViewer,
  type Entry,
  type Located,
  type ObjectValue,
  type TextValue,
} from '../evaluate/value.ts'
import type { Name } from '../syntax/tree.ts'

/** What an object of one kind may hold. */
export interface Shape {
  /** For messages: "dimension". */
  readonly what: string
  /** The family of types that it may be written as, if it has one. */
  readonly family?: string
  readonly properties: readonly string[]
  /** Keys that are followed by a name, as `dimension` is. */
  readonly children?: readonly string[]
}

type Tag = 'sql' | 'aql'

export interface CodeBranch extends Branch {
  readonly code: TextValue
}

/** Resolves each branch. Undefined if any has a mistake. */
export function branching<T extends object>(
  written: readonly CodeBranch[],
  resolve: (code: TextValue) => T | undefined,
): Branching<T> | undefined {
  const resolved = written.map(({ code }) => resolve(code))
  const last = resolved.at(-1)
  if (last === undefined || resolved.includes(undefined)) return undefined
  if (written[0]?.when.length === 0) return last
  return { ...last, branches: written.map(({ when }, at) => ({ ...known(resolved[at]), when })) }
}

export type Child = Entry & { readonly name: Name }

/** Reads an object's properties. Each reader gives undefined for one that is absent or mistaken. */
export class Properties {
  readonly object: ObjectValue
  /** Something that the author wrote is lost, so what is absent may not be missing. */
  readonly incomplete: boolean
  readonly #runtime: Runtime
  readonly #shape: Shape
  #mistaken = false

  /** Undefined after reporting a value that is not an object of that shape's family. */
  static open(runtime: Runtime, given: Located, shape: Shape): Properties | undefined {
    const { value } = given
    const { family } = shape
    if (
      value.kind === 'object' &&
      (value.type === undefined || family === undefined || familyOf(value.type) === family)
    ) {
      return new Properties(runtime, value, shape)
    }
    runtime.mismatch(given, `a ${shape.what}`)
    return undefined
  }

  private constructor(runtime: Runtime, object: ObjectValue, shape: Shape) {
    this.object = object
    this.#runtime = runtime
    this.#shape = shape
    let incomplete = object.damaged
    for (const entry of object.entries.values()) {
      if (!this.#admit(entry)) incomplete = true
    }
    this.incomplete = incomplete
  }

  /** Whether all that has been read so far was as it should be. */
  get sound(): boolean {
    return !this.incomplete && !this.#mistaken
  }

  entry(key: string): Entry | undefined {
    return this.object.entries.get(key)
  }

  children(...keys: readonly string[]): Child[] {
    const isWanted = (entry: Entry): entry is Child =>
      entry.name !== undefined && keys.includes(entry.key.text)
    return [...this.object.entries.values()].filter(isWanted)
  }

  require(...keys: readonly string[]): void {
    for (const key of keys) {
      if (this.entry(key) !== undefined) continue
      this.#mistaken = true
      if (this.incomplete) continue
      this.#runtime.fail(
        this.object.span,
        'missing-property',
        `this ${this.#shape.what} needs "${key}"`,
      )
    }
  }

  refuse(span: Span, code: string, message: string, hint?: string): undefined {
    this.#mistaken = true
    this.#runtime.fail(span, code, message, hint)
    return undefined
  }

  get(key: string): Located | undefined {
    const entry = this.entry(key)
    return entry && { value: entry.value(), span: entry.span }
  }

  text(key: string): TextValue | undefined {
    const given = this.get(key)
    return given?.value.kind === 'text' ? given.value : this.mismatch(given, 'a string')
  }

  /** A string that names something, and so cannot be blank. */
  identifier(key: string): TextValue | undefined {
    const given = this.text(key)
    return given?.text.trim() === ''
      ? this.refuse(given.span, 'invalid-value', `"${key}" is empty`)
      : given
  }

  /** `data_source_name`. */
  connection(): string | undefined {
    const given = this.get('data_source_name')
    if (!given || !dependsOnViewer(given.value)) return this.identifier('data_source_name')?.text
    const message = 'data_source_name cannot depend on H.current_user'
    const hint =
      'extend the dataset once for each data source, and name the right one in each token\'s "datasets"'
    return this.refuse(given.span, 'unsupported', message, hint)
  }

  boolean(key: string): boolean | undefined {
    const given = this.get(key)
    return given?.value.kind === 'boolean'
      ? given.value.value
      : this.mismatch(given, 'true or false')
  }

  list(key: string): readonly Located[] | undefined {
    const given = this.get(key)
    return given?.value.kind === 'list' ? given.value.items : this.mismatch(given, 'a list')
  }

  /** A heredoc with one of these tags. `@aml` is an older name for `@aql`. */
  code(key: string, ...tags: readonly Tag[]): TextValue | undefined {
    return this.#code(this.get(key), tags)
  }

  /** As `code`, where an `if` on the viewer may choose between several. */
  branches(key: string, ...tags: readonly Tag[]): CodeBranch[] | undefined {
    const given = this.get(key)
    const options = given ? optionsOf(given) : []
    const branches = options.flatMap((option) => {
      const code = this.#code(option, tags)
      return code ? { when: option.when, code } : []
    })
    return given && branches.length === options.length ? branches : undefined
  }

  #code(written: Located | undefined, tags: readonly Tag[]): TextValue | undefined {
    const given =
      written?.value.kind === 'template' ? { ...written, value: written.value.code } : written
    if (given?.value.kind === 'text') {
      const { tag, text, span } = given.value
      if (tags.some((wanted) => wanted === (tag === 'aml' ? 'aql' : tag))) {
        return text.trim() === ''
          ? this.refuse(span, 'invalid-value', `this @${tag} is empty`)
          : given.value
      }
    }
    return this.mismatch(given, tags.map((tag) => `@${tag} … ;;`).join(' or '))
  }

  choice<Option extends string>(key: string, options: readonly Option[]): Option | undefined {
    const given = this.text(key)
    if (given === undefined) return undefined
    const chosen = options.find((option) => option === given.text)
    if (chosen !== undefined) return chosen
    const hint = nearestHint(given.text, options) ?? `use one of: ${options.join(', ')}`
    return this.refuse(
      given.span,
      'invalid-value',
      `"${key}" cannot be "${given.text}" in a ${this.#shape.what}`,
      hint,
    )
  }

  mismatch(given: Located | undefined, wanted: string): undefined {
    if (given === undefined) return undefined
    this.#mistaken = true
    this.#runtime.mismatch(given, wanted)
    return undefined
  }

  #admit({ key, name }: Entry): boolean {
    const { what, properties, children = [] } = this.#shape
    if ((name === undefined ? properties : children).includes(key.text)) return true
    if (properties.includes(key.text)) {
      this.refuse(key.span, 'syntax', `expected ":" after "${key.text}"`)
    } else if (children.includes(key.text)) {
      this.refuse(
        key.span,
        'syntax',
        `this ${key.text} needs a name`,
        `write ${key.text} name { … }`,
      )
    } else {
      const keys = [...properties, ...children]
      const hint = nearestHint(key.text, keys) ?? `it may have: ${keys.join(', ')}`
      this.refuse(key.span, 'unknown-property', `a ${what} has no property "${key.text}"`, hint)
    }
    return false
  }
}

/** `label` and `description`, the label being the name in title case unless it is given. */
export function readDescription(
  name: string,
  properties: Properties | undefined,
): { label: string; description: string | null } {
  const description = properties?.text('description')
  const prose = description?.tag === undefined ? description?.text : description.text.trim()
  const label = properties?.text('label')?.text ?? titleCase(name, /_/)
  return { label, description: prose || null }
}
