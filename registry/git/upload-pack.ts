import type { BodyReader } from './body-reader.ts'
import { concat, encode } from './bytes.ts'
import type { ObjectType } from './object.ts'
import type { ObjectStore } from './object-store.ts'
import { writePack } from './pack-writer.ts'
import {
  DATA_BAND,
  FATAL_BAND,
  FLUSH,
  line,
  onBand,
  readLine,
  readLines,
  unexpectedLine,
} from './pkt-line.ts'
import { commitsAmong, selectObjects } from './select-objects.ts'
import { cutHistory, type Deepening, NO_CUT } from './shallow.ts'

/** One round of a fetch. Each stands alone, and repeats what the earlier ones settled. */
export interface FetchRequest {
  readonly wants: readonly string[]
  readonly shallows: readonly string[]
  readonly deepening: Deepening | undefined
  readonly capabilities: ReadonlySet<string>
  /** Absent in a shallow fetch's first round, which only asks where history is cut. */
  readonly negotiation: Negotiation | undefined
}

interface Negotiation {
  readonly haves: readonly string[]
  readonly done: boolean
}

export async function readFetchRequest(body: BodyReader): Promise<FetchRequest> {
  const lines = await readLines(body)
  const capabilities = new Set(lines[0]?.split(' ').slice(2))
  const wants = new Set<string>()
  const shallows: string[] = []
  let deepening: Deepening | undefined
  for (const text of lines) {
    const [word, value = ''] = text.split(' ')
    const isOid = /^[0-9a-f]{40}$/.test(value)
    const isNumber = /^\d+$/.test(value)
    if (word === 'want' && isOid) wants.add(value)
    else if (word === 'shallow' && isOid) shallows.push(value)
    else if (word === 'deepen-since' && isNumber) deepening = { kind: 'since', time: Number(value) }
    else if (word === 'deepen' && isNumber) {
      const relative = capabilities.has('deepen-relative')
      deepening = Number(value) > 0 ? { kind: 'depth', depth: Number(value), relative } : undefined
    } else throw unexpectedLine(text)
  }
  const negotiation = (await body.atEnd()) ? undefined : await readNegotiation(body)
  return { wants: [...wants], shallows, deepening, capabilities, negotiation }
}

async function readNegotiation(body: BodyReader): Promise<Negotiation> {
  const haves: string[] = []
  while (!(await body.atEnd())) {
    const text = await readLine(body)
    if (text === 'done') return { haves, done: true }
    if (text === undefined) continue
    if (!/^have [0-9a-f]{40}$/.test(text)) throw unexpectedLine(text)
    haves.push(text.slice('have '.length))
  }
  return { haves, done: false }
}

/** `typeOf` knows only the objects of accepted pushes, not those of one still being checked. */
export async function* answerFetch(
  request: FetchRequest,
  objects: ObjectStore,
  typeOf: (oid: string) => ObjectType | undefined,
): AsyncGenerator<Uint8Array> {
  const { wants, deepening, capabilities, negotiation } = request
  if (wants.length === 0) return
  const unknown = wants.find((oid) => !typeOf(oid))
  if (unknown) return yield line(`ERR this project has no object ${unknown}`)

  const isCommit = (oid: string): boolean => typeOf(oid) === 'commit'
  const clientShallow = new Set(request.shallows.filter(isCommit))
  let cut = NO_CUT
  if (deepening) {
    cut = cutHistory(objects, commitsAmong(objects, wants), clientShallow, deepening)
    const closed = [...cut.boundary].filter((oid) => !clientShallow.has(oid))
    yield concat([
      ...closed.map((oid) => line(`shallow ${oid}`)),
      ...cut.opened.map((oid) => line(`unshallow ${oid}`)),
      FLUSH,
    ])
  }
  if (!negotiation) return

  const common = negotiation.haves.filter(isCommit)
  yield concat(acknowledge(common, negotiation.done, capabilities).map(line))
  if (!negotiation.done) return

  const banded = capabilities.has('side-band-64k')
  try {
    const ids = selectObjects(objects, { wants, common, clientShallow, cut })
    for await (const piece of writePack(objects, ids)) {
      yield* banded ? onBand(DATA_BAND, [piece]) : [piece]
    }
  } catch (error) {
    if (!banded) throw error
    console.error(error)
    yield* onBand(FATAL_BAND, [encode('Ledge could not read the repository; see its log.\n')])
  }
  if (banded) yield FLUSH
}

function acknowledge(
  common: readonly string[],
  done: boolean,
  capabilities: ReadonlySet<string>,
): string[] {
  if (common.length === 0) return ['NAK']
  if (!capabilities.has('multi_ack_detailed')) return [`ACK ${common[0]}`]
  return [...common.map((oid) => `ACK ${oid} common`), done ? `ACK ${common.at(-1)}` : 'NAK']
}
