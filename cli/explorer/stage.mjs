// Wrangler's build step: puts the explorer where wrangler.toml says that the assets are.
import { cpSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { explorerFolder } from './build.mjs'

const root = fileURLToPath(new URL('../..', import.meta.url))
const [built, staged] = [await explorerFolder(root), join(root, 'dist', 'assets')]
rmSync(staged, { recursive: true, force: true })
cpSync(built, staged, { recursive: true })
