import './ui/theme.css'
import './ui/controls.css'
import { render } from 'preact'
import { App } from './shell/app.tsx'
import { followAddress } from './shell/place.ts'

followAddress()
render(<App />, document.body)
