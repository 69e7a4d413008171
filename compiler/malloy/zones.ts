import type { PipeSegment, Query } from '@malloydata/malloy'
import { canonicalZone } from '../time/zone.ts'
import { isQuery, rewriter } from './tree.ts'

export interface ZoneDefaults {
  /** The request's zone, or else the project's. */
  readonly timezone: string
  /** Whether the request named it, in which case it comes before a source's `timezone:`. */
  readonly requested: boolean
}

export interface ZonedQuery {
  readonly query: Query
  /** Every zone in which some stage is computed. */
  readonly zones: ReadonlySet<string>
}

class UnknownZoneError extends Error {
  readonly code: string = 'unknown-timezone'
}

/** Malloy writes a zone's name into the SQL unchecked. */
export function knownZone(name: string): string {
  const zone = canonicalZone(name)
  if (zone === undefined) throw new UnknownZoneError(`there is no time zone called "${name}"`)
  return zone
}

/** A composite with no `timezone:` has that of the source chosen from it. */
export function zoneOfSource({ structRef, compositeResolvedSourceDef }: Query): string | undefined {
  const written = typeof structRef === 'string' ? undefined : structRef.queryTimezone
  return written ?? compositeResolvedSourceDef?.queryTimezone
}

/** Gives every stage its zone, in the query itself and in those that its sources are made from. */
export function applyZones(root: Query, defaults: ZoneDefaults): ZonedQuery {
  const zones = new Set<string>()

  /** With no zone at all Malloy writes plainer SQL, which runs in UTC. */
  function inZone(pipeline: readonly PipeSegment[], inherited: string | undefined): PipeSegment[] {
    let zone = inherited
    return pipeline.map((stage) => {
      if (stage.type === 'raw' || stage.type === 'index') return stage
      const name = stage.queryTimezone ?? zone
      zone = name === undefined ? undefined : knownZone(name)
      zones.add(zone ?? 'UTC')
      const queryFields = stage.queryFields.map((field) =>
        field.type === 'turtle' ? { ...field, pipeline: inZone(field.pipeline, zone) } : field,
      )
      return { ...stage, queryFields, queryTimezone: zone }
    })
  }

  function firstZone(query: Query): string | undefined {
    const ofSource = zoneOfSource(query)
    if (ofSource !== undefined) return defaults.requested ? defaults.timezone : ofSource
    return defaults.timezone === 'UTC' ? undefined : defaults.timezone
  }

  const query = rewriter((node) => {
    if (typeof node.timezone === 'string') return { ...node, timezone: knownZone(node.timezone) }
    return isQuery(node) ? { ...node, pipeline: inZone(node.pipeline, firstZone(node)) } : node
  })(root)
  return { query, zones }
}
