import type { Client, Diagnostic } from '../../client/index.ts'
import { sentence } from '../ui/wording.ts'
import type { Draft } from './query/draft.ts'
import type { FieldIndex } from './query/fields.ts'
import type { Request } from './query/request.ts'
import type { Change } from './query/use-draft.ts'

/** What the parts of the page share. */
export interface Workspace {
  readonly client: Client
  readonly fields: FieldIndex
  readonly draft: Draft
  readonly change: Change
  readonly request: Request
  /** The API's complaints about one item of the draft, such as `filters[2]`. */
  readonly diagnosticsAt: (key: string) => readonly Diagnostic[]
}

export function locateDiagnostics(
  diagnostics: readonly Diagnostic[],
  { origins }: Request,
  { params }: Draft,
): Workspace['diagnosticsAt'] {
  function keyOf({ file = '', code, message }: Diagnostic): string | undefined {
    if (code === 'unknown-timezone') return 'timezone'
    if (file === 'body' && message.includes('limit')) return 'limit'
    // A param's mistake has no position, and names the param.
    const param = params.findIndex(({ field }) => message.includes(`param "${field}"`))
    return param >= 0 ? `params[${param}]` : origins.get(file.replace(/\].*/, ']'))
  }
  return (key) => diagnostics.filter((diagnostic) => keyOf(diagnostic) === key)
}

export function describeDiagnostic({ message, hint }: Diagnostic): string {
  return sentence(hint ? `${message}; ${hint}` : message)
}
