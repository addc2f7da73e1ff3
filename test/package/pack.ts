import { execFileSync } from 'node:child_process'
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { TestProject } from 'vitest/node'

declare module 'vitest' {
  interface ProvidedContext {
    /** A folder outside the checkout, removed after the run. */
    scratch: string
    tarball: string
  }
}

/** Builds and packs once for all the package tests. */
export default function pack(project: TestProject) {
  const scratch = mkdtempSync(join(tmpdir(), 'idset-package-'))
  execFileSync('npm', ['pack', '--pack-destination', scratch], { stdio: 'pipe' })
  project.provide('scratch', scratch)
  project.provide('tarball', join(scratch, readdirSync(scratch)[0]))
  return () => rmSync(scratch, { recursive: true })
}
