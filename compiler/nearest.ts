import { distance } from 'fastest-levenshtein'

/** Longer names are not typing mistakes, and comparing them is not cheap. */
const LONGEST_COMPARED = 200

/** The candidate that `name` was most likely meant to be, if any is close. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > LONGEST_COMPARED) return undefined
  const wanted = name.toLowerCase()
  const lastPart = wanted.slice(wanted.lastIndexOf('.') + 1)
  let best: string | undefined
  let bestDistance = Math.max(2, Math.floor(lastPart.length / 3)) + 1
  for (const candidate of candidates) {
    const spelled = candidate.toLowerCase()
    const onlyQualifierDiffers = spelled.slice(spelled.lastIndexOf('.') + 1) === lastPart
    const edits = distance(wanted, spelled)
    const apart = onlyQualifierDiffers ? Math.min(edits, 1.5) : edits
    if (apart < bestDistance) {
      best = candidate
      bestDistance = apart
    }
  }
  return best
}

export function nearestHint(name: string, candidates: Iterable<string>): string | undefined {
  const nearest = nearestName(name, candidates)
  return nearest === undefined ? undefined : `the closest name is "${nearest}"`
}
