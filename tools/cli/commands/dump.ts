import { readFileSync, statSync } from 'node:fs'
import type { BigIdSet } from '../../../lib/index.js'
import { checkBlobLength, describeTag, readColumnRecords } from '../../../lib/internal.js'
import { columnHexText, hexText } from '../dump/hex.js'
import { jsonListener, type Lists, setJson, storeJson } from '../dump/json.js'
import { embed, pageText, storePage } from '../dump/page.js'
import { pageTag } from '../dump/page-data.js'
import { allProblems, reportBlob, reportTag, type SetReport } from '../dump/report.js'
import { Spool } from '../dump/spool.js'
import { type Listener, StoreSummary } from '../dump/store-summary.js'
import { Summary } from '../dump/summary.js'
import { setText, storeText } from '../dump/text.js'
import { EXIT, Failure, usageFailure } from '../failure.js'
import { noSuchTag } from '../hints.js'
import { signal } from '../interrupt.js'
import { hidePasswords } from '../output/escape.js'
import { replaceFile } from '../output/file.js'
import { stdout, tell } from '../output/output.js'
import { isUrl, type StoreFlags, type WideStore, withStore } from '../store.js'

interface Options extends StoreFlags {
  readonly hex?: boolean
  readonly html?: string
  readonly json?: boolean
}

export async function run(where: string, tag: string | undefined, options: Options) {
  const stats = isUrl(where) ? undefined : statSync(where, { throwIfNoEntry: false })
  if (stats && !stats.isDirectory()) {
    if (tag !== undefined) throw usageFailure(`${where} is a file; only a store has tags`)
    checkBlobLength(stats.size)
    return dumpSet(reportBlob(where, readFileSync(where)), 'blob', options)
  }
  await withStore(where, 'read', options, async (store) => {
    if (tag === undefined && options.hex) return dumpColumns(store)
    if (tag === undefined) return dumpStore(hidePasswords(where), store, options)
    const description = await describeTag<bigint, BigIdSet>(store, tag)
    if (description === undefined) throw new Failure(await noSuchTag(store, tag))
    await dumpSet(await reportTag(store, description, true), 'tag', options)
  })
}

async function dumpSet(report: SetReport, kind: 'tag' | 'blob', options: Options): Promise<void> {
  const isDamaged = allProblems(report).length > 0
  if (isDamaged) process.exitCode = EXIT.failure
  if (options.html !== undefined) {
    const [summary, tags] = [new Summary(), new Spool()]
    await tags.add(embed(pageTag(report, summary.add(report))))
    return writePage(options.html, pageText(report.name, summary, tags), isDamaged).finally(() =>
      tags.close(),
    )
  }
  if (options.json) return stdout.lines([setJson(report, kind)])
  await stdout.lines((options.hex ? hexText : setText)(report, kind))
}

async function dumpColumns(store: WideStore): Promise<void> {
  let count = 0
  for await (const record of readColumnRecords(store, signal)) {
    if (record.problems.length > 0) process.exitCode = EXIT.failure
    if (count++ > 0) await stdout.lines([''])
    await stdout.lines(columnHexText(record))
  }
  if (count === 0) throw usageFailure('--hex needs a tag, a blob file or a store with columns')
}

async function dumpStore(name: string, store: WideStore, { html, json }: Options): Promise<void> {
  const lists: Lists = { fields: new Spool(), numbers: new Spool(), tags: new Spool() }
  const forPage: Listener = {
    detail: true,
    tag: (summary, report) => lists.tags.add(embed(pageTag(report, summary))),
  }
  try {
    const listener = html !== undefined ? forPage : json ? jsonListener(lists) : {}
    const summary = await StoreSummary.of(store, listener)
    const { isDamaged } = summary
    if (isDamaged) process.exitCode = EXIT.failure
    if (html !== undefined) {
      const page = pageText(name, summary.tags, lists.tags, await storePage(store, summary))
      await writePage(html, page, isDamaged)
    } else if (json) await stdout.pieces(storeJson(summary, lists))
    else await stdout.lines(storeText(name, isDamaged ? undefined : await store.stats(), summary))
  } finally {
    await Promise.all(Object.values(lists).map((list) => list.close()))
  }
}

async function writePage(path: string, page: AsyncIterable<string>, isDamaged: boolean) {
  await replaceFile(path, page)
  tell(`Wrote ${path}${isDamaged ? '; it marks the damage that was found' : ''}`)
}
