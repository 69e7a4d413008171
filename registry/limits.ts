import { Refusal } from './refusal.ts'

export interface Limit {
  readonly name: string
  readonly most: number
  readonly unit?: 'bytes'
  readonly hint?: string
}

export const MIB: number = 1 << 20

const IN_STEPS: string =
  'push older commits first, as in `git push <remote> HEAD~500:refs/heads/main`'

// Together these keep a push, a compile's input and a clone inside an isolate's 128 MB.

/** Below the 100 MB at which Cloudflare refuses a request with no word of why. */
export const PACK_BYTES: Limit = {
  name: 'pack size',
  most: 90 * MIB,
  unit: 'bytes',
  hint: IN_STEPS,
}
export const UNPACKED_BYTES: Limit = {
  name: 'unpacked size of a push',
  most: 1024 * MIB,
  unit: 'bytes',
  hint: IN_STEPS,
}
export const OBJECT_BYTES: Limit = {
  name: 'file size',
  most: 16 * MIB,
  unit: 'bytes',
  hint: 'remove the file from every commit that holds it, not only the last',
}
export const PACK_OBJECTS: Limit = { name: 'objects in a push', most: 100_000, hint: IN_STEPS }
export const PACK_LINKS: Limit = {
  name: 'objects that a push refers to',
  most: 200_000,
  hint: IN_STEPS,
}
export const WAITING_DELTA_BYTES: Limit = {
  name: 'deltas sent ahead of their bases',
  most: 8 * MIB,
  unit: 'bytes',
}
export const PROJECT_OBJECTS: Limit = { name: 'objects in a project', most: 250_000 }
export const COMMIT_PATHS: Limit = { name: 'files and folders in a commit', most: 50_000 }
export const COMMIT_PATH_BYTES: Limit = {
  name: "length of a commit's paths together",
  most: 8 * MIB,
  unit: 'bytes',
}
export const MODEL_BYTES: Limit = {
  name: 'size of the model files together',
  most: 16 * MIB,
  unit: 'bytes',
}
export const REFS: Limit = { name: 'branches, tags and other refs', most: 2000 }
export const REF_NAME_BYTES: Limit = { name: 'length of a ref name', most: 400, unit: 'bytes' }
export const COMPILES: Limit = {
  name: 'different commits compiled in one push',
  most: 100,
  hint: 'push again for the rest',
}
export const COMMAND_BYTES: Limit = {
  name: "size of a request's commands",
  most: 4 * MIB,
  unit: 'bytes',
}

/** Says which limit `amount` passes, or nothing if it is within it. */
export function excess(limit: Limit, amount: number): string | undefined {
  if (amount <= limit.most) return undefined
  const inMebibytes = limit.unit === 'bytes' && limit.most >= MIB
  const most = inMebibytes
    ? `${limit.most / MIB} MiB`
    : `${limit.most}${limit.unit ? ` ${limit.unit}` : ''}`
  return `over the limit on ${limit.name} (${most})`
}

export function enforce(limit: Limit, amount: number, subject: string): void {
  const reason = excess(limit, amount)
  if (reason) throw new Refusal(`${subject} is ${reason}`, limit.hint)
}
