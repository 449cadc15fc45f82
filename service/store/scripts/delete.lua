#!lua flags=allow-oom
-- Deletes a mission. Its outbox stays for as long as it holds duties.
local mission, history, outbox = KEYS[1], KEYS[2], KEYS[3]

redis.call('UNLINK', mission, history)
redis.call('ZREM', outbox, '')
return 1
