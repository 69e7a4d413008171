import { Download, LoaderCircle } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import type { Client, CsvAnswer, Query } from '../../../client/index.ts'

/** Without it, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK: string = '\ufeff'
/** A browser may read the file some time after the click. */
const KEPT_MS: number = 60_000

interface DownloadProps {
  readonly client: Client
  /** Absent while no result answers the query on the screen. */
  readonly query: Query | undefined
  readonly name: string
  /** Called with nothing as a download begins. */
  readonly onFault: (error: unknown) => void
}

export function DownloadButton({ client, query, name, onFault }: DownloadProps): VNode {
  const [isBusy, setBusy] = useState(false)
  async function download(): Promise<void> {
    if (query === undefined || isBusy) return
    setBusy(true)
    onFault(undefined)
    try {
      save(await client.queryCsv(query), name)
    } catch (error) {
      onFault(error)
    } finally {
      setBusy(false)
    }
  }
  return (
    <button
      type="button"
      class="download-button"
      disabled={query === undefined}
      aria-busy={isBusy}
      onClick={download}
    >
      {isBusy ? <LoaderCircle class="spinning" /> : <Download />}
      <span>Download CSV</span>
    </button>
  )
}

/** A file that the limit cut says so in its name, since that is all that goes with it. */
function save({ csv, rowCount, truncated }: CsvAnswer, name: string): void {
  const link = document.createElement('a')
  link.href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, csv], { type: 'text/csv' }))
  link.download = truncated ? `${name}-first-${rowCount}.csv` : `${name}.csv`
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), KEPT_MS)
}
