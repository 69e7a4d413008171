// All that the Worker uses of the registry.
export { isVersionStored } from './bucket.ts'
export { readBuilds, reportMissingTable, requestBuilds, tick } from './builds/calls.ts'
export type { BuildRequest, BuildStatus } from './builds/status.ts'
export {
  listProjects,
  readHistory,
  readManifest,
  readPart,
  readPointers,
  rollBack,
  serveGit,
  setProduction,
} from './calls.ts'
export { ProjectDirectory } from './directory.ts'
export type { RegistryEnv } from './env.ts'
export type { HistoryEntry, Verdict } from './history.ts'
export { type Pointer, type Pointers, ProjectPointers, type ServedTable } from './pointers.ts'
export { isProjectName, PROJECT_NAME_RULE } from './project-name.ts'
export { ProjectRegistry } from './project-registry.ts'
export { deliverWebhook, followUpstream, readUpstream, unfollowUpstream } from './upstream/calls.ts'
export { ProjectUpstream } from './upstream/project-upstream.ts'
export type { Provider } from './upstream/state.ts'
