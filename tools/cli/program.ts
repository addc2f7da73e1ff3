// Every command's arguments and help. Its code is loaded only when it runs, to start quickly.
import { Command, Option } from 'commander'
import { PROFILES } from '../../lib/internal.js'
import {
  countArgument,
  delimiterArgument,
  encodingArgument,
  namesArgument,
  repeated,
  sampleArgument,
  splitArgument,
  textArgument,
} from './arguments.js'
import { USUAL_SAMPLE } from './compare/sample.js'
import { DATE_ORDERS, DECIMAL_MARKS, INPUT_FORMATS, REPEAT_RULES } from './input/options.js'
import { tell } from './output/output.js'

/** Filled in by tools/build/command.mjs. */
declare const PACKAGE_VERSION: string

export const program = new Command('idset')
  .description(
    'Compressed sets of IDs, stored by tag in LevelDB or Redis, with queries and search.',
  )
  .version(PACKAGE_VERSION)
  // Otherwise -V is looked for among a command's words too, and found in `--sort -Votes`.
  .enablePositionalOptions()
  .exitOverride()
  .configureOutput({ outputError: (text) => tell(text.trimEnd().replace(/^error/, 'idset')) })
  .showHelpAfterError('Add --help to see the options and examples.')

const examples = (lines: readonly string[]) =>
  `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`

program.addHelpText(
  'after',
  examples([
    'idset import tags.db pairs.csv',
    "idset query tags.db 'red AND (small OR medium) AND NOT sold'",
    'idset search shop.db --filter colour=red --facet size --sort price',
    'idset dump tags.db red',
    "idset stats 'redis://localhost:6379?name=tags'",
    'idset help import',
  ]),
)

/** `load` gives a module whose `run` takes the arguments, then the options. */
function command(
  usage: string,
  summary: string,
  load: () => Promise<{ run(...parameters: never[]): Promise<void> }>,
  exampleLines: readonly string[],
): Command {
  const made = program.command(usage).version(PACKAGE_VERSION)
  made.options[0].hideHelp()
  return made
    .description(summary)
    .addHelpText('after', examples(exampleLines))
    .action(async (...parameters) => (await load()).run(...(parameters as never[])))
}

/** Adds the flags that `readInputs` takes. */
function withInputOptions(command: Command, readsTags = true): Command {
  command.addOption(new Option('--format <name>', 'skip detection').choices(INPUT_FORMATS))
  if (readsTags) {
    command
      .option('--tag <tag>', 'put every ID under this tag', textArgument)
      .option(
        '--tag-column <column>',
        'a column of tags: its name, number from 1 or JSON path',
        repeated,
      )
      .option('--tag-separator <text>', 'split each tag value into a list at this', textArgument)
  }
  return command
    .option('--id-column <column>', 'the column of IDs: its name, number from 1 or JSON path')
    .option('--delimiter <text>', 'what stands between the cells of a row', delimiterArgument)
    .option('--null <text>', 'a text that stands for a missing value', repeated)
    .option('--encoding <name>', 'the encoding of text with no byte-order mark', encodingArgument)
    .option('--skip-invalid', 'count bad rows and go on')
}

/** Adds the flags that `readListed` takes. */
function withListOptions(command: Command): Command {
  const keys = new Option('--keys', 'the items are given by key, even in a store with none yet')
  const keyColumn = new Option('--key-column <column>', 'the column of keys on stdin')
  command.addOption(ids())
  command.addOption(keys.conflicts(['ids', 'idColumn', 'format']))
  command.addOption(keyColumn.conflicts(['ids', 'idColumn']))
  return withInputOptions(command, false)
}

const ids = () => new Option('--ids', 'go by IDs, although the store has keys')
const json = () => new Option('--json', 'print JSON')
const profile = (help: string) => new Option('--profile <name>', help).choices(PROFILES)

withInputOptions(
  command(
    'import <store> [files...]',
    'add pairs or tables from files, folders or stdin',
    () => import('./commands/import.js'),
    [
      'idset import tags.db pairs.csv more.jsonl.gz lists/',
      'idset import tags.db sales.csv --tag-column colour --id-column sku',
      'idset import shop.db products.csv --fields colour,size --numbers price --key-column sku',
      "idset import books.db books.parquet --items --split 'authors=,'",
      'idset import shop.db prices.csv --key-column sku --update',
      'seq 1 1000 | idset import tags.db --tag early',
    ],
  ),
)
  .option('--items', 'read rows as items, and guess what each column holds')
  .option('--update', 'read rows as items, and keep the fields that they do not name')
  .option('--fields <columns>', 'read rows as items, with these as fields of text', namesArgument)
  .option(
    '--numbers <columns>',
    'read rows as items, with these as numbers or dates',
    namesArgument,
  )
  .addOption(
    new Option(
      '--key-column <column>',
      'the column of keys, such as UUIDs, in place of IDs',
    ).conflicts(['idColumn', 'rowNumbers']),
  )
  .addOption(
    new Option('--row-numbers', "take each row's position, from 0, as its ID").conflicts(
      'idColumn',
    ),
  )
  .addOption(new Option('--repeats <rule>', 'for rows with one ID or key').choices(REPEAT_RULES))
  .option('--header', 'the first row names the columns')
  .option('--no-header', 'the first row is data')
  .option('--split <column=text>', "split one column's cells into lists at this", splitArgument)
  .option('--trim', 'drop the spaces around every value, even in quotes')
  .option('--no-trim', 'keep the spaces around quoted values, even in lists')
  .option('--records <path>', 'the array to read, of several in a JSON object', textArgument)
  .addOption(new Option('--decimal-mark <mark>', 'settles what 1,234 means').choices(DECIMAL_MARKS))
  .addOption(
    new Option('--date-order <order>', 'settles what 03/04/2024 means').choices(DATE_ORDERS),
  )
  .addOption(profile('how to encode the sets'))

command(
  'query <store> <query>',
  'print the IDs or keys that match a query',
  () => import('./commands/query.js'),
  [
    "idset query tags.db 'red AND (small OR medium) AND NOT sold'",
    `idset query tags.db 'size::* AND "light blue"' --count`,
    'idset query tags.db red --limit 20 --after 1042',
  ],
)
  .addOption(
    new Option('--count', 'print only how many match').conflicts([
      'limit',
      'after',
      'reverse',
      'explain',
    ]),
  )
  .option('--limit <n>', 'stop after this many IDs', countArgument)
  .option('--after <id>', 'start after this ID or key')
  .option('--reverse', 'go from the largest ID down')
  .option('--explain', 'print the plan and what it read, in place of the IDs')
  .addOption(ids())
  .addOption(json())

command(
  'search <store> [query]',
  'print a page of matches, with facets and statistics',
  () => import('./commands/search.js'),
  [
    'idset search shop.db --facet colour --facet size',
    "idset search shop.db 'NOT sold' --filter colour=red --filter colour=blue --sort -price",
    "idset search shop.db --filter price=10..50 --filter 'added>=2024-01-01' --stats price --json",
    "idset search shop.db --filter 'colour!=red' --sort brand --sort -price --show name,price",
    'idset search shop.db --interval price=10 --facet-contains brand=son --facet-total brand',
    'idset search users.db --facet country:plan --stats country:spend --limit 0',
  ],
)
  .option('--filter <field=value>', 'keep this value; also F!=V, F=LOW..HIGH and F<=V', repeated)
  .option('--filter-all <field=value>', 'the same, but each of these must hold', repeated)
  .option('--exists <field>', 'keep the items that have a value in the field', repeated)
  .option('--missing <field>', 'keep those that have none', repeated)
  .option('--among <ids>', 'keep these IDs or keys, in this order unless sorted', namesArgument)
  .addOption(
    new Option('--among-file <file>', 'the same, one a line; - is stdin').conflicts('among'),
  )
  .option('--facet <field>', "count the field's values; A:B counts B for each A", repeated)
  .option('--facet-limit <[field=]n>', 'list this many values, not 10', repeated)
  .option('--facet-order <[field=]order>', 'list them by count or by value', repeated)
  .option('--facet-prefix <field=text>', 'only values that start with this', repeated)
  .option('--facet-contains <field=text>', 'only values that have this in them', repeated)
  .option('--facet-total <field>', 'also say how many values there are', repeated)
  .option('--interval <field=width>', 'a histogram with buckets this wide', repeated)
  .option('--ranges <field=edges>', 'count between these edges, such as 10,50', repeated)
  .option('--stats <field>', "sum up the field's numbers; A:B sums B for each A", repeated)
  .option('--sort <[-]field>', 'sort by this, with - downwards; repeat to break ties', repeated)
  .option('--show <fields>', "print these fields of the page's items", namesArgument)
  .option('--offset <n>', 'pass over this many matches', countArgument)
  .option('--after <next>', 'go on from the page that printed this')
  .option('--limit <n>', 'print this many matches, not 20', countArgument)
  .addOption(ids())
  .addOption(json())

command(
  'dump <store-or-blob> [tag]',
  'show how a store, tag or blob is encoded',
  () => import('./commands/dump.js'),
  [
    'idset dump tags.db',
    'idset dump tags.db red',
    'idset dump red.idset --hex',
    'idset dump tags.db --html tags.html',
  ],
)
  .addOption(
    new Option('--hex', 'label every byte of a tag, a blob or the columns').conflicts([
      'json',
      'html',
    ]),
  )
  .addOption(new Option('--html <file>', 'write a page to explore').conflicts('json'))
  .addOption(json())

command('tags <store>', 'list the tags and their sizes', () => import('./commands/tags.js'), [
  'idset tags tags.db --prefix size::',
  'idset tags tags.db --of 17',
])
  .option('--prefix <text>', 'only tags that start with this')
  .option('--of <id>', 'only the tags of this ID or key')
  .addOption(ids())
  .addOption(json())

command('fields <store>', 'list the fields and their kinds', () => import('./commands/fields.js'), [
  'idset fields shop.db',
]).addOption(json())

command('stats <store>', "print a store's totals", () => import('./commands/stats.js'), [
  'idset stats tags.db --json',
]).addOption(json())

withListOptions(
  command(
    'add <store> <tag> [ids...]',
    'add IDs or keys to a tag',
    () => import('./commands/add.js'),
    [
      'idset add tags.db red 3 17 42',
      "idset query tags.db 'red AND small' | idset add tags.db bargain",
    ],
  ),
)

withListOptions(
  command(
    'remove <store> <tag> [ids...]',
    'remove IDs or keys from a tag',
    () => import('./commands/remove.js'),
    [
      'idset remove tags.db red 17',
      'idset remove tags.db red < sold.txt',
      'idset remove tags.db red --all',
    ],
  ),
).option('--all', 'delete the whole tag')

withListOptions(
  command(
    'drop <store> [ids...]',
    'take items, or a field of every item, out of the store',
    () => import('./commands/drop.js'),
    [
      'idset drop shop.db 17 42',
      'idset query shop.db discontinued | idset drop shop.db',
      'idset drop shop.db --field colour',
    ],
  ),
).option(
  '--field <field>',
  "drop this field's text, flag and numbers, and keep the items",
  repeated,
)

command(
  'rename <store> <tag> <new>',
  'give a tag another name',
  () => import('./commands/rename.js'),
  ['idset rename tags.db red colour:red'],
).option('--overwrite', 'replace a tag that has the new name')

command(
  'export <store> [tags...]',
  'write a store, some tags or some items in a form that import reads',
  () => import('./commands/export.js'),
  [
    'idset export tags.db > pairs.csv',
    'idset export tags.db red blue --format jsonl',
    'idset export tags.db --format roaring --output bitmaps',
    'idset export tags.db red --output red.idset',
    "idset export shop.db --items --query 'sale AND price < 20' --output bargains.csv",
  ],
)
  .option('--query <query>', 'only what the IDs that match this have', textArgument)
  .option('--items', 'write a row for each item, with a column for each field')
  .addOption(
    new Option('--fields <fields>', 'the same, with only these fields')
      .argParser(namesArgument)
      .implies({ items: true }),
  )
  .addOption(
    new Option('--format <name>', "csv, unless the output's extension names another").choices([
      'csv',
      'jsonl',
      'roaring',
      'blob',
    ]),
  )
  .option('-o, --output <path>', 'a file, or for roaring and blob a new folder', textArgument)
  .addOption(new Option('--json', 'the same as --format jsonl').conflicts('format'))

command('check <store>', 'verify every record', () => import('./commands/check.js'), [
  'idset check tags.db',
]).addOption(json())

command(
  'salvage <store> <new-store>',
  'copy what is readable of a damaged store',
  () => import('./commands/salvage.js'),
  ['idset salvage tags.db rescued.db'],
).addOption(json())

command(
  'compact <store>',
  'fold pending changes and free space',
  () => import('./commands/compact.js'),
  [
    'idset compact tags.db',
    'idset compact tags.db --profile compact',
    'idset compact shop.db --columns',
  ],
)
  .addOption(profile('re-encode every set, and keep this profile'))
  .option('--columns', 'first store the columns, which takes the store to format version 3')

command(
  'backup <store> <file>',
  'write an archive, even of a store in use',
  () => import('./commands/backup.js'),
  ['idset backup tags.db tags.backup', 'idset backup tags.db - | idset restore copy.db -'],
)

command('restore <store> <file>', 'read an archive back', () => import('./commands/restore.js'), [
  'idset restore new.db tags.backup',
]).option('--merge', 'add to a store that is not empty')

withInputOptions(
  command(
    'compare [store-or-files...]',
    'measure every compressor on your data',
    () => import('./commands/compare.js'),
    [
      'idset compare tags.db',
      'idset compare pairs.csv lists/ --json',
      'idset compare tags.db --sample 5000000',
    ],
  ),
)
  .option('--sample <ids>', 'about how many IDs to measure', sampleArgument, USUAL_SAMPLE)
  .addOption(json())

for (const command of program.commands) {
  const help = "the store's sublevel in an application's database; repeat it to nest"
  command.option('--sublevel <name>', help, repeated)
}
