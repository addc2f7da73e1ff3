// `npm run data`: builds the real data sets from their public sources, into data/, where the
// benchmark and the tests look for them. A source that is already in the folder of downloads is
// used as it is, so they can also be fetched by hand.
import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import { Argument, program } from 'commander'
import { BUILT_FOLDER } from '../data/datasets.js'
import { CACHE, installPeers } from '../harness/setup.js'
import {
  croaringSets,
  debianPackages,
  debianTags,
  flights,
  gcideWords,
  type Sets,
} from './convert.js'

const DEBIAN = 'https://deb.debian.org/debian'
const GCIDE = 'dict-gcide_0.48.5+nmu2_all.deb'
const VEGA_VERSION = '3.3.1'
const CROARING_SETS = [
  'census-income',
  'census-income_srt',
  'census1881',
  'uscensus2000',
  'weather_sept_85',
  'wikileaks-noquotes',
  'wikileaks-noquotes_srt',
]
/** The published figures leave out this many of the largest files. */
const LEFT_OUT: Record<string, number> = { weather_sept_85: 8 }

const SOURCES: Record<string, () => Promise<void>> = {
  async croaring() {
    const realData = join(clone('CRoaring'), 'benchmarks/realdata')
    for (const name of CROARING_SETS)
      writeSets(name, croaringSets(join(realData, name), LEFT_OUT[name]))
  },
  async 'roaring-format'() {
    const specification = clone('RoaringFormatSpec')
    for (const folder of ['testdata', 'testdata64'].map((name) => join(specification, name))) {
      for (const file of readdirSync(folder).filter((name) => name.endsWith('.bin'))) {
        cpSync(join(folder, file), join(output, 'roaring-format', file))
      }
    }
  },
  async debian() {
    const file = await download(`${DEBIAN}/dists/bookworm/main/binary-amd64/Packages.gz`)
    const index = gunzipSync(readFileSync(file)).toString()
    writeSets('debian-tags', debianTags(index))
    writeLines('debian-packages.records.gz', debianPackages(index))
  },
  async gcide() {
    await download(`${DEBIAN}/pool/main/d/dict-gcide/${GCIDE}`)
    const dictionary = './usr/share/dictd/gcide.dict.dz'
    run('ar', 'x', GCIDE, 'data.tar.xz')
    run('tar', 'xf', 'data.tar.xz', dictionary)
    const text = gunzipSync(readFileSync(join(downloads, dictionary))).toString('latin1')
    writeSets('gcide-words', gcideWords(text))
  },
  async flights() {
    const tarball = `vega-datasets-${VEGA_VERSION}.tgz`
    const table = 'package/data/flights-3m.parquet'
    if (!existsSync(join(downloads, tarball)))
      run('npm', 'pack', '-s', `vega-datasets@${VEGA_VERSION}`)
    run('tar', 'xzf', tarball, table)
    installPeers()
    writeLines('flights.records.gz', await flights(join(downloads, table)))
  },
}

const options = program
  .name('npm run data --')
  .addArgument(
    new Argument('[source...]', 'all of them unless named').choices(Object.keys(SOURCES)),
  )
  .option('--output <folder>', 'for the data sets', BUILT_FOLDER)
  .option('--downloads <folder>', 'for their sources', join(CACHE, 'downloads'))
  .parse()
  .opts<{ output: string; downloads: string }>()

// npm runs scripts in the project's root, and records in INIT_CWD where the user was.
const [output, downloads] = [options.output, options.downloads].map((folder) =>
  resolve(process.env.INIT_CWD ?? '', folder),
)

function run(command: string, ...words: string[]): void {
  execFileSync(command, words, { cwd: downloads, stdio: 'inherit' })
}

function clone(name: string): string {
  const folder = join(downloads, name)
  if (!existsSync(folder))
    run('git', 'clone', '--depth=1', `https://github.com/RoaringBitmap/${name}`)
  return folder
}

async function download(url: string): Promise<string> {
  const file = join(downloads, basename(url))
  if (existsSync(file)) return file
  const response = await fetch(url)
  if (!response.ok) throw new Error(`${url} answered ${response.status}`)
  writeFileSync(file, new Uint8Array(await response.arrayBuffer()))
  return file
}

function writeLines(file: string, lines: string[]): void {
  writeFileSync(join(output, file), gzipSync(`${lines.join('\n')}\n`))
  console.log(`${file}: ${lines.length.toLocaleString('en-US')} lines`)
}

function writeSets(name: string, sets: Sets): void {
  const gapsOf = (ids: number[]) => ids.map((id, i) => id - (ids[i - 1] ?? 0)).join(' ')
  const sorted = [...sets].sort(([a], [b]) => (a < b ? -1 : 1))
  writeLines(
    `${name}.sets.gz`,
    sorted.map(([tag, ids]) => `${tag}\t${gapsOf(ids)}`),
  )
}

for (const folder of [output, downloads]) mkdirSync(folder, { recursive: true })
for (const name of program.args.length > 0 ? program.args : Object.keys(SOURCES)) {
  try {
    await SOURCES[name]()
  } catch (error) {
    console.error(`Could not build ${name} in ${downloads}: ${(error as Error).message}`)
    process.exitCode = 1
  }
}
