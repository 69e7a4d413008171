import type { ComponentType, VNode } from 'preact'
import { useEffect, useErrorBoundary } from 'preact/hooks'
import { useRemote } from '../ui/remote.ts'
import { Failed, Loading } from '../ui/states.tsx'
import { messageOf } from '../ui/wording.ts'
import type { PageProps } from './page.ts'
import { go, type PageName, place } from './place.ts'

type PageModule = { readonly Page: ComponentType<PageProps> }

/** Each page is loaded when it is first opened. */
const PAGE_MODULES: Readonly<Record<PageName, () => Promise<PageModule>>> = {
  explore: () => import('../explore/page.tsx'),
  deployments: () => import('../pages/deployments/page.tsx'),
  builds: () => import('../pages/builds/page.tsx'),
  lineage: () => import('../pages/lineage/page.tsx'),
}

/** Loads a page, and keeps its faults from the rest of the explorer. */
export function PageFrame({ page, ...props }: PageProps & { readonly page: PageName }): VNode {
  const module = useRemote(PAGE_MODULES[page], [page])
  const [fault, recover] = useErrorBoundary((error) => console.error(error))
  // Another address, as by Back, may well render.
  useEffect(() => {
    if (fault) recover()
  }, [place.value])
  function startOver(): void {
    go({ ...place.value, parameters: { ref: props.branch } })
  }

  if (fault) {
    return (
      <Failed error={`This page could not be shown. ${messageOf(fault)}`}>
        <button type="button" onClick={startOver}>
          Start over
        </button>
      </Failed>
    )
  }
  // After an upgrade the old files are gone, and only a reload learns the names of the new.
  if (module.error !== undefined) {
    return (
      <Failed error="This page did not load. Ledge may have been upgraded, or the connection lost.">
        <button type="button" onClick={() => location.reload()}>
          Reload
        </button>
      </Failed>
    )
  }
  return module.value === undefined ? <Loading /> : <module.value.Page {...props} />
}
