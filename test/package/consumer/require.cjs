require('level-idset/instantsearch')
require('level-idset/lists')
require('level-idset/redis')
require('./job.cjs')(require('level-idset'), 'require.db').then(console.log)
