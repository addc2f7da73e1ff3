require('./job.cjs')(require('level-idset'), 'require.db').then(console.log)
