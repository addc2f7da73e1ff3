export { type RedisClient, type RedisOptions, redis } from './store/redis/location.js'
