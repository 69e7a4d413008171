import { writeAnswer } from '../../worker/answer/answer.ts'
import { JSON_FORMAT } from '../../worker/answer/json.ts'

export function jsonAnswer({ rows, ...heading }) {
  const writer = JSON_FORMAT.open(heading)
  return writeAnswer(writer, () => writer.take(rows))
}
