// In a source's own measure, stock Malloy drops the fields of `all(n, region)` and of
// `exclude(n, region)`, and so gives the grand total with no error. In a query it keeps them.
import { MalloyTranslator } from '@malloydata/malloy'

/** As much of Malloy's syntax tree as is read here. */
interface Element {
  readonly elementType: string
  readonly children: Readonly<Record<string, Element | readonly Element[]>>
}

interface Ungroup extends Element {
  readonly fields: readonly { readonly refString: string }[]
  computeExpression(this: Ungroup, space: unknown): Computed
}

interface Computed {
  readonly value: { fields?: readonly string[] }
  readonly ungroupings?: readonly { refFields?: readonly string[] }[]
}

const SAMPLE_URL = 'internal://ungrouping'
const SAMPLE = 'source: s is t extend { measure: m is all(n) }'

let isCorrected = false

/** Malloy does not export the class, so it is reached through a parsed example. */
export function keepUngroupedFields(): void {
  if (isCorrected) return
  const translator = new MalloyTranslator(SAMPLE_URL, null, { urls: { [SAMPLE_URL]: SAMPLE } })
  const [example] = ungroupsIn(translator.astStep.step(translator).ast as unknown as Element)
  const prototype: Ungroup = Object.getPrototypeOf(example)
  const stock = prototype.computeExpression
  prototype.computeExpression = function (space) {
    const computed = stock.call(this, space)
    const [ungrouping] = computed.ungroupings ?? []
    if (ungrouping && !computed.value.fields && this.fields.length > 0) {
      computed.value.fields = this.fields.map(({ refString }) => refString)
      ungrouping.refFields = computed.value.fields
    }
    return computed
  }
  isCorrected = true
}

function ungroupsIn(element: Element): Element[] {
  if (element.elementType === 'ungroup') return [element]
  return Object.values(element.children).flat().flatMap(ungroupsIn)
}
