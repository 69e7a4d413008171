import { concat } from './bytes.ts'
import { ZERO_OID } from './object.ts'
import { FLUSH, line } from './pkt-line.ts'

export type Service = 'git-upload-pack' | 'git-receive-pack'

export interface AdvertisedRef {
  readonly name: string
  readonly oid: string
  /** What an annotated tag names in the end. */
  readonly peeled: string | null
}

const CAPABILITIES: Readonly<Record<Service, string>> = {
  'git-upload-pack':
    'multi_ack_detailed side-band-64k shallow deepen-since deepen-relative allow-reachable-sha1-in-want',
  'git-receive-pack': 'report-status delete-refs side-band-64k atomic ofs-delta',
}

/** The answer to `info/refs`, in protocol version 0. `refs` are in order of name. */
export function advertise(
  service: Service,
  refs: readonly AdvertisedRef[],
  head: string | undefined,
): Uint8Array {
  const fetching = service === 'git-upload-pack'
  const capabilities = [CAPABILITIES[service], 'object-format=sha1', 'agent=ledge']
  const lines: string[] = []
  for (const { name, oid, peeled } of refs) {
    lines.push(`${oid} ${name}`)
    if (fetching && peeled) lines.push(`${peeled} ${name}^{}`)
    if (fetching && name === head) {
      lines.unshift(`${oid} HEAD`)
      capabilities.push(`symref=HEAD:${head}`)
    }
  }
  const [first = `${ZERO_OID} capabilities^{}`, ...rest] = lines
  return concat([
    line(`# service=${service}`),
    FLUSH,
    line(`${first}\0${capabilities.join(' ')}`),
    ...rest.map(line),
    FLUSH,
  ])
}
