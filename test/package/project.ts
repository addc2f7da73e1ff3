import { spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, inject } from 'vitest'

/** The environment of a user's shell: nothing that `npm run` added points back at the checkout. */
const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_local)/.test(name),
    ),
  ),
  PATH: process.env.PATH?.split(':')
    .filter((folder) => !folder.includes('node_modules'))
    .join(':'),
}

/** Someone's own project, outside the checkout, that starts as a copy of `template`. */
export function newProject(template: string) {
  const folder = mkdtempSync(join(inject('scratch'), 'project-'))
  cpSync(join(import.meta.dirname, template), folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }')

  function run(command: string, words: string[], env: NodeJS.ProcessEnv = {}): string {
    const options = { cwd: folder, env: { ...USER_ENV, ...env }, encoding: 'utf8' } as const
    const { status, stdout, stderr } = spawnSync(command, words, options)
    expect(status, stdout + stderr).toBe(0)
    return stdout
  }
  const install = (words: string[], env?: NodeJS.ProcessEnv) =>
    run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', ...words], env)
  return { folder, run, install }
}

export type Project = ReturnType<typeof newProject>
