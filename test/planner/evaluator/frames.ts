/** Each window function, one row at a time, from its definition. */

import type { Value, Window } from '../ast.ts'
import { AGGREGATES } from './aggregates.ts'
import { compare } from './scalars.ts'

export const PEER_RANKS = ['rank', 'dense_rank', 'percent_rank', 'cume_dist']
export const RANKS = [...PEER_RANKS, 'row_number', 'ntile']
export const NEIGHBOURS = ['previous', 'next', 'lag', 'lead']
export const PICKS = ['first_value', 'last_value', 'nth_value']
export const TOTALS = 'sum avg min max count stdev stdevp var varp'
  .split(' ')
  .map((it) => `window_${it}`)

export interface SortKey<Item> {
  read(item: Item): Value
  readonly descending?: boolean
  readonly nullsFirst?: boolean
}

export interface Layout<Item> {
  readonly partition: readonly SortKey<Item>[]
  readonly order: readonly SortKey<Item>[]
  readonly tieBreakers: readonly SortKey<Item>[]
  value(item: Item): Value
}

/** The dealing out of `size` rows: the first tiles get the spare ones. */
function tileOf(index: number, size: number, tiles: number): number {
  const dealt = Array.from({ length: size }, (_, card) => 1 + (card % tiles))
  return dealt.sort(compare)[index]
}

/** `peers` numbers the sets of tied rows, from 1. */
function rankOf({ fn, n }: Window<unknown>, peers: number[], index: number): Value {
  const ahead = peers.indexOf(peers[index])
  if (fn === 'rank') return ahead + 1
  if (fn === 'dense_rank') return peers[index]
  if (fn === 'percent_rank') return ahead && ahead / (peers.length - 1)
  if (fn === 'cume_dist') return (peers.lastIndexOf(peers[index]) + 1) / peers.length
  return fn === 'ntile' ? tileOf(index, peers.length, n) : index + 1
}

function valueFrom(
  window: Window<unknown>,
  ordered: boolean,
  values: Value[],
  index: number,
  seen: Set<string>,
): Value {
  const { fn, n = 1, ignoreNulls, fallback = null } = window
  function nth(candidates: Value[], position: number): Value {
    const counted = candidates.filter((value) => !ignoreNulls || value !== null)
    if (counted[position - 1] !== candidates[position - 1]) seen.add('ignore_nulls')
    if (counted.length < position && fallback !== null) seen.add('default')
    return counted.length < position ? fallback : counted[position - 1]
  }
  if (NEIGHBOURS.includes(fn)) {
    if (n === 0) return values[index]
    return nth(
      ['next', 'lead'].includes(fn) ? values.slice(index + 1) : values.slice(0, index).reverse(),
      n,
    )
  }
  const [from, to] = window.range ?? [null, ordered && TOTALS.includes(fn) ? 0 : null]
  const frame = values.filter(
    (_, at) => at - index >= (from ?? -Infinity) && at - index <= (to ?? Infinity),
  )
  if (frame.length === 0) seen.add('empty frame')
  if (TOTALS.includes(fn))
    return AGGREGATES[fn.slice('window_'.length)](frame.map((value) => [value]))
  if (window.fromLast && frame.length > n) seen.add('from last')
  return nth(fn === 'last_value' || window.fromLast ? frame.reverse() : frame, n)
}

/** Each item's value. The map lists the items by partition and then by order. */
export function runWindow<Item>(
  window: Window<unknown>,
  { partition, order, tieBreakers, value }: Layout<Item>,
  items: readonly Item[],
  seen: Set<string>,
): Map<Item, Value> {
  const keys = [...partition, ...order, ...tieBreakers]
  const rows = items.map((item) => ({ item, keys: keys.map(({ read }) => read(item)) }))
  const differ = (a, b, count = keys.length) =>
    keys
      .slice(0, count)
      .map(({ descending, nullsFirst }, at) =>
        compare(a.keys[at], b.keys[at], descending, nullsFirst),
      )
      .find(Boolean) ?? 0
  const partitions: (typeof rows)[] = []
  for (const row of rows.sort(differ)) {
    if (partitions.length === 0 || differ(partitions.at(-1)[0], row, partition.length))
      partitions.push([])
    partitions.at(-1).push(row)
  }

  const results = new Map<Item, Value>()
  for (const members of partitions) {
    const values = members.map(({ item }) => value(item))
    const peers = [1]
    for (let at = 1; at < members.length; at++)
      peers.push(
        peers[at - 1] +
          Math.abs(differ(members[at - 1], members[at], partition.length + order.length)),
      )
    for (const [index, { item, keys }] of members.entries()) {
      const result = RANKS.includes(window.fn)
        ? rankOf(window, peers, index)
        : valueFrom(window, order.length > 0, values, index, seen)
      results.set(item, result)
      if (members.length === 1) seen.add('one-row partition')
      else if (result) seen.add(window.fn)
      if (order.length > 0 && peers[index] === peers[index - 1]) seen.add('tied rows')
      if (order.length > 0 && members.length > 1 && keys[partition.length] === null)
        seen.add(order[0].nullsFirst ? 'NULL sorted first' : 'NULL sorted last')
    }
  }
  return results
}
