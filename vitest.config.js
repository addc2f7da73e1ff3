import { configDefaults, defineConfig } from 'vitest/config'

/** These replace modules or measure the kernels' memory, so each needs a process of its own. */
const ISOLATED = [
  'test/cli/compare.test.ts',
  'test/set/{footprint,memory,tables}.test.ts',
  'test/store/{bulk-commits,file-systems,folder,load}.test.ts',
]

export default defineConfig({
  test: {
    setupFiles: ['test/support/checked.ts'],
    // The default leaves one core free, which on two cores is half of them.
    maxWorkers: '100%',
    restoreMocks: true,
    unstubEnvs: true,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      { extends: true, test: { name: 'isolated', include: ISOLATED } },
      {
        extends: true,
        test: {
          // The others share their processes, and so load and optimise the library only once.
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: [...configDefaults.exclude, ...ISOLATED],
          isolate: false,
        },
      },
    ],
  },
})
