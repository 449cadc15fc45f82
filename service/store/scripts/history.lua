#!lua flags=no-writes
-- Returns the mission's {format, incarnation, last trimmed id, state}, and its entries from an id on.
local mission, history = KEYS[1], KEYS[2]
local first_id, count = ARGV[1], ARGV[2]

return {
  redis.call('HMGET', mission, 'format', 'incarnation', 'trimmed', 'state'),
  redis.call('XRANGE', history, first_id, '+', 'COUNT', count),
}
