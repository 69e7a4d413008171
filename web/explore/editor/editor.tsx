import './editor.css'
import { autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete'
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands'
import { bracketMatching } from '@codemirror/language'
import { lintKeymap, type Diagnostic as Mark, setDiagnostics } from '@codemirror/lint'
import { EditorState, type Text } from '@codemirror/state'
import { EditorView, keymap, lineNumbers } from '@codemirror/view'
import type { RefObject, VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import type { Diagnostic } from '../../../client/index.ts'
import type { FieldIndex } from '../query/fields.ts'
import { describeDiagnostic } from '../workspace.ts'
import { languageOf } from './language.ts'

export interface EditorHandle {
  /** At the cursor. */
  readonly insert: (text: string) => void
}

export interface EditorProps {
  readonly handle: RefObject<EditorHandle | null>
  readonly fields: FieldIndex
  readonly text: string
  /** Undefined once the text has been edited: the marks then stay, and move with it. */
  readonly diagnostics: readonly Diagnostic[] | undefined
  readonly onText: (text: string) => void
  readonly onRun: () => void
}

export function Editor(props: EditorProps): VNode {
  const { handle, fields, text, diagnostics } = props
  const parent = useRef<HTMLDivElement>(null)
  const view = useRef<EditorView>(undefined)
  const latest = useRef(props)
  latest.current = props

  useLayoutEffect(() => {
    const editor = new EditorView({ parent: parent.current ?? undefined })
    view.current = editor
    handle.current = {
      insert(name): void {
        editor.dispatch(editor.state.replaceSelection(name))
        editor.focus()
      },
    }
    return () => editor.destroy()
  }, [handle])

  useLayoutEffect(() => view.current?.setState(stateOf(latest)), [fields])

  // Back and Forward bring text from outside.
  useLayoutEffect(() => {
    const editor = view.current
    if (editor && editor.state.doc.toString() !== text) editor.setState(stateOf(latest))
  }, [text])

  useLayoutEffect(() => {
    const editor = view.current
    if (editor === undefined || diagnostics === undefined) return
    const marks = diagnostics.flatMap((diagnostic) => markOf(diagnostic, editor.state.doc) ?? [])
    editor.dispatch(setDiagnostics(editor.state, marks))
  }, [diagnostics, fields])

  return <div ref={parent} />
}

function stateOf(latest: { readonly current: EditorProps }): EditorState {
  const { text, fields } = latest.current
  function run(): boolean {
    latest.current.onRun()
    return true
  }
  return EditorState.create({
    doc: text,
    extensions: [
      keymap.of([
        { key: 'Mod-Enter', run },
        { key: 'Ctrl-Enter', run },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...historyKeymap,
        ...lintKeymap,
      ]),
      lineNumbers(),
      history(),
      closeBrackets(),
      bracketMatching(),
      autocompletion({ icons: false }),
      languageOf(fields),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'Query text', tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged) latest.current.onText(state.doc.toString())
      }),
    ],
  })
}

function markOf(diagnostic: Diagnostic, doc: Text): Mark | undefined {
  const { file, line, column = 1, length = 1, severity } = diagnostic
  if ((file !== 'aql' && file !== 'malloy') || line === undefined) return undefined
  const { from: start, to: end } = doc.line(Math.min(Math.max(line, 1), doc.lines))
  const from = Math.min(start + column - 1, end)
  const to = Math.min(from + Math.max(length, 1), end)
  return { from, to, severity, message: describeDiagnostic(diagnostic) }
}
