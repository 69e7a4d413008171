export type * from './api.ts'
export type {
  BuildOptions,
  CallOptions,
  ClientOptions,
  DiffOptions,
  QueryOptions,
} from './client.ts'
export { Client, createClient, listProjects } from './client.ts'
export { LedgeError } from './error.ts'
export type * from './query.ts'
export type { Connection } from './transport.ts'
