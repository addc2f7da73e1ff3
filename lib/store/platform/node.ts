import type { Platform } from './platform.js'

// Loaded on first use, so that importing the library does not load the native addon.
export const platform: Platform = {
  openLocation: async (location, settings) =>
    (await import('./node/folder.js')).openFolder(location, settings),
  openRemains: async (location) => (await import('./node/remains.js')).openRemains(location),
  openScratchFile: async () => (await import('./node/scratch-file.js')).openScratchFile(),
}
