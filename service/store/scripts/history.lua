#!lua flags=no-writes
-- Returns fields of the mission, and its entries from an id on: so many, or fewer if they are large.
local mission, history = KEYS[1], KEYS[2]
local from, count = ARGV[1], tonumber(ARGV[2])
local most_bytes, step = 65536, 4

local entries, bytes = {}, 0
repeat
  local found = redis.call('XRANGE', history, from, '+', 'COUNT', step)
  for _, entry in ipairs(found) do
    local id, version, rows = entry[1], entry[2][2], entry[2][4] or ''
    entries[#entries + 1] = {id, version, rows}
    from, bytes = '(' .. id, bytes + #rows
  end
until #found < step or #entries >= count or bytes >= most_bytes

return {
  redis.call('HMGET', mission, 'format', 'incarnation', 'trimmed', 'trimmed_version', 'state', 'version'),
  entries,
}
