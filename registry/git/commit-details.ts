import { Refusal } from '../refusal.ts'
import { decode } from './bytes.ts'
import type { ObjectStore } from './object-store.ts'

export interface CommitDetails {
  readonly message: string
  readonly authorName: string
  readonly authorEmail: string
  /** In milliseconds since the epoch. */
  readonly authoredAt: number
}

/** The commit itself keeps the whole of a longer text. */
const MAX_TEXT_LENGTH: number = 4096

/** A name, an address, seconds since the epoch and an offset from UTC. */
const IDENTITY: RegExp = /^(.*) <(.*)> (.*) \S*[+-]\d{4}\S*$/

export function readCommitDetails(objects: ObjectStore, oid: string): CommitDetails {
  const [head = '', ...paragraphs] = decode(objects.read(oid).content).split('\n\n')
  const headers = head.split('\n')
  const [author, committer] = ['author ', 'committer '].map((key) => {
    const header = headers.find((line) => line.startsWith(key))
    return header === undefined ? undefined : IDENTITY.exec(header.slice(key.length))
  })
  if (!author || committer === null) {
    throw new Refusal(`the commit ${oid} has a malformed author or committer`)
  }
  const [, name = '', email = '', seconds] = author
  const message = paragraphs.join('\n\n').replaceAll('\r', '').replace(/^\n+/, '')
  return {
    message: message.slice(0, MAX_TEXT_LENGTH).trimEnd(),
    authorName: name.slice(0, MAX_TEXT_LENGTH),
    authorEmail: email.slice(0, MAX_TEXT_LENGTH),
    authoredAt: Number(seconds) * 1000 || 0,
  }
}
