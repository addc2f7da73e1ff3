import ts from 'typescript'
import { expect, it } from 'vitest'

const ENTRIES = {
  'level-idset': 'dist/lib/index.d.ts',
  'level-idset/instantsearch': 'dist/lib/instantsearch/index.d.ts',
  'level-idset/lists': 'dist/lib/lists/index.d.ts',
  'level-idset/redis': 'dist/lib/redis.d.ts',
}

/** Each entry's exports, and then every declaration of ours that a consumer can reach from them. */
function describeSurface() {
  const options = { module: ts.ModuleKind.NodeNext, types: [], noLib: true }
  const program = ts.createProgram(Object.values(ENTRIES), options)
  const checker = program.getTypeChecker()
  const printer = ts.createPrinter({ removeComments: true })
  const reached = new Set<ts.Node>()

  function reach(symbol) {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
    for (const declaration of target.declarations ?? []) {
      const statement = ts.findAncestor(declaration, (node) => node.parent?.parent === undefined)
      if (reached.has(statement) || !statement.getSourceFile().fileName.includes('dist/lib'))
        continue
      reached.add(statement)
      visit(statement)
    }
  }

  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
    if (symbol) reach(symbol)
    // An inferred type, of which only the keys are public.
    if (!ts.isImportTypeNode(node)) node.forEachChild(visit)
  }

  const lists = Object.entries(ENTRIES).map(([name, file]) => {
    const exported = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(file)),
    )
    exported.forEach(reach)
    return [`${name}:`, ...exported.map((symbol) => symbol.name).sort()].join('\n  ')
  })
  const declarations = [...reached].map((node) =>
    printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/^(export )?(declare )?/, '')
      .replace(/^ *(private (?!constructor)|#private).*\n/gm, ''),
  )
  return `${[...lists, ...declarations.sort()].join('\n\n')}\n`
}

// Programs are written against these. The file may gain lines; it must never lose or narrow one.
it('the declarations are those that were promised', async () => {
  await expect(describeSurface()).toMatchFileSnapshot('surface.txt')
})

it('the main entry has these values at run time', async () => {
  expect(Object.keys(await import('../../lib/index.js')).sort()).toEqual(
    [
      ...[
        'BigIdSet',
        'Cursor',
        'IdSet',
        'IdSetError',
        'and',
        'atLeast',
        'inspect',
        'levelEncoding',
      ],
      ...[
        'msgpackrExtension',
        'not',
        'openStore',
        'or',
        'parseQuery',
        'prefix',
        'range',
        'salvage',
      ],
      ...['xor', 'all', 'formatQuery', 'where', 'configure', 'memoryUsage'],
    ].sort(),
  )
})
