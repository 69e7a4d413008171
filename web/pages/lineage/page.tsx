import type { VNode } from 'preact'
import type { PageProps } from '../../shell/page.ts'
import { Empty } from '../../ui/states.tsx'

export function Page({ project }: PageProps): VNode {
  return <Empty title={project}>This page is not built yet.</Empty>
}
